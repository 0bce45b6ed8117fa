"""The admin, for set-up. Each module registers its own models."""

from pipelines.discovery import modules_of

modules_of(__name__)
