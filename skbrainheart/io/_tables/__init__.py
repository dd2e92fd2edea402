"""Delimited text and Excel as columns, whatever they hold."""
