"""What the console and the report both show: a journal in brief, as HTML and SVG."""
