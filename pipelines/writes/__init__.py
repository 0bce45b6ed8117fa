"""The one way in: forms, the admin, the API and files all validate and store through here."""
