"""One reader for each format of file. Each gives rows of text, and `sniffing` picks the reader."""
