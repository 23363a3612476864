"""The study editor: a form derived from the definition's schema, validated by the definition."""
