"""The data model: signals, beats, the table and its windows."""
