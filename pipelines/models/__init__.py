"""The stored data, a module for each subject. Import a model from its module."""

from pipelines.discovery import modules_of

modules_of(__name__)
