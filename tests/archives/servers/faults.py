"""What goes wrong at archives, each as a function from the right reply to the wrong one."""

from dataclasses import replace

from tests.archives.servers.base import Reply


def status(code, retry_after=None):
    return lambda reply: Reply(code, headers={} if retry_after is None else {"Retry-After": retry_after})


def cut(after, *, announced=True):
    return lambda reply: replace(reply, cut_after=after, announced=announced)


def redirect(address):
    return lambda reply: Reply(302, headers={"Location": address})


def wrong_byte(reply):
    return replace(reply, body=reply.body[:-1] + bytes([reply.body[-1] ^ 1]))


def login_page(reply):
    page = b"\n<!DOCTYPE html><html><title>Log in</title><form><input name=openid></form></html>"
    return Reply(body=page, headers={"Content-Type": "text/html"})
