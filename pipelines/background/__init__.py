"""Runs jobs off the request: on Celery where there is a broker, else in the threads of `serve`."""
