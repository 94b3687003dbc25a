"""An archivist at the API."""

from tests.support.submissions import api_client


class Desk:
    def __init__(self, user):
        self._client = api_client(user)

    def get(self, path):
        return self._client.get(f"/api/v1/{path}")

    def send(self, path, method="post", **body):
        return getattr(self._client, method)(f"/api/v1/{path}", body, content_type="application/json")

    def amend(self, submission, number, **changes):
        return self.send(
            f"submissions/{submission.pk}/units/{number}", "patch", **{"reason": "Agreed"} | changes
        )

    def amend_held(self, unit, **changes):
        return self.send("holdings/amendments", unit=unit, **{"reason": "Agreed"} | changes)

    def unit(self, submission, number):
        return self.get(f"submissions/{submission.pk}/units/{number}").json()

    def search(self, text):
        return self.get(f"holdings/search?q={text}").json()["items"]

    def codes(self, parent=""):
        return [unit["reference_code"] for unit in self.get(f"holdings?parent={parent}").json()["items"]]

    def text(self, path):
        response = self.get(path)
        assert response.status_code == 200, response.content
        return response.getvalue().decode()
