"""The field's values: a study, what labs call things, spans of time and statistics."""
