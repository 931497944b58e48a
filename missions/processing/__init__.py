"""Work on files, which needs no running daemon."""
