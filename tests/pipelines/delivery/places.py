from pipelines.models.outbox import Destination

SIGNING_SECRET = "a signing secret, long enough"
BOT_TOKEN = "123456:made-up_bot-token"


def add_webhook(url, name="hook", **fields):
    return Destination.objects.create(
        name=name, channel="webhook", address=url, secret=SIGNING_SECRET, **fields
    )


def add_chat(**fields):
    return Destination.objects.create(
        name="chat", channel="telegram", address="-100", secret=BOT_TOKEN, **fields
    )


def add_mailbox(address, **fields):
    return Destination.objects.create(name=address, channel="email", address=address, **fields)
