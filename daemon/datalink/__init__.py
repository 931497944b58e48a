"""ASVLang's sentences, and their reliable delivery between nodes."""
