"""Reads tables as people save them, from text files and workbooks."""
