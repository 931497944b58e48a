"""ASVLang over a serial radio such as the RFD900, or over UDP."""
