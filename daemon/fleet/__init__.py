"""ASVLang between nodes: its sentences, their safe delivery, and what a node does on them."""
