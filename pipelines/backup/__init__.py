"""A whole installation in one zip file, which either database can be restored from.

The file holds manifest.json, tables/NAME.jsonl with a row on each line, and files/. Tables are read and
written as the migrations left them, not as today's models are, so an older database or backup works too.
"""
