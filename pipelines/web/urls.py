from pipelines.discovery import modules_of

urlpatterns = [pattern for page in modules_of("pipelines.web.pages") for pattern in page.urlpatterns]
