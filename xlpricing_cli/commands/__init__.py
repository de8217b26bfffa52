"""One module a command. Each has `register(app)`, and imports its work inside the command."""
