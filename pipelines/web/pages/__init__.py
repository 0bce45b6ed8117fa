"""Each module has its views and their `urlpatterns`."""
