"""One module a command. Each turns its flags into a study; imports stay light for --help."""
