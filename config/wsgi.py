import os

from django.core.wsgi import get_wsgi_application

from config._abandoned import refuse_abandoned_database

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
refuse_abandoned_database()
