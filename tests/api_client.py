"""Calling the API as a script would. Each call states the status that it expects."""

from django.core.files.uploadedfile import SimpleUploadedFile
from rest_framework.test import APIClient

from listening.accounts.tokens import create_token


class Api:
    def __init__(self, token=None, *, root="/api/v1/", **environ):
        self.token, self.root = token, root
        self.client = APIClient(enforce_csrf_checks=True, **environ)
        if token:
            self.client.credentials(HTTP_AUTHORIZATION=f"Bearer {token}")

    @classmethod
    def of(cls, user):
        return cls(create_token(user, "tests")[1])

    def send(self, method, path, data=None, *, status, format="json", **options):
        address = path if path.startswith("http") else self.root + path
        if method != "get":
            options["format"] = format
        response = getattr(self.client, method)(address, data, **options)
        assert response.status_code == status, response.getvalue()
        return response

    def get(self, path, *, status=200, **query):
        return self.send("get", path, query or None, status=status).json()

    def download(self, path, **query):
        return self.send("get", path, query or None, status=200).getvalue()

    def post(self, path, data=None, *, status=200):
        return self.send("post", path, data, status=status).json()

    def put(self, path, data, *, status=200):
        return self.send("put", path, data, status=status).json()

    def delete(self, path, *, status=204):
        self.send("delete", path, status=status)

    def upload(self, path, *, status=202, method="post", **form):
        return self.send(method, path, form, status=status, format="multipart").json()

    def finished(self, job):
        job = self.get(job["url"])
        assert job["state"] == "done", job["message"]
        return job


def upload_of(name, content):
    return SimpleUploadedFile(name, content.encode() if isinstance(content, str) else content)
