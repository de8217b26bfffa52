"""Small parsers for what people type: numbers and model texts. Internal."""
