"""Figures as a document in the active language: what the PDF, the workbook and the pages all show."""
