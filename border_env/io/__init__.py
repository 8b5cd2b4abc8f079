"""Files in and out: scenarios, tables and maps, and what the project stores."""
