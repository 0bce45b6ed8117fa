"""Imports: file -> cells (`files`) -> named columns in our units (`words`, `tables`) -> stored."""
