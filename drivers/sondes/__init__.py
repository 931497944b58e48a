"""Water-quality sondes, by lines of text or by Modbus RTU."""
