"""Takes service accounts through their life with OpenAI's package, and prints the secret that it leaves working."""
import json
import sys

from openai import APIStatusError, OpenAI

account = json.load(sys.stdin)


def client(token):
    return OpenAI(base_url=account["endpoint"] + "/v1", api_key=token, admin_api_key=token, max_retries=0,
                  _strict_response_validation=True)


def refusal(call):
    try:
        call()
    except APIStatusError as error:
        return error.status_code


projects = client(account["token"]).admin.organization.projects
project = [project.id for project in projects.list()][1]
first = projects.service_accounts.create(project, name="first")
limit = {"currency": "USD", "interval": "month", "threshold_amount": 5000}
second = projects.service_accounts.create(project, name="second", expires_in_seconds=3600, spend_limit=limit)
assert second.api_key.spend_limit.threshold_amount == 5000

listed = list(projects.api_keys.list(project))
assert [key.owner.service_account.name for key in listed] == ["first", "second"]
assert listed[0].redacted_value.endswith(first.api_key.value[-4:]) and listed[0].last_used_at is None

holder = client(first.api_key.value)
assert holder.models.list().data
assert refusal(holder.admin.organization.projects.list) == 403

narrow = projects.service_accounts.api_keys.create(first.id, project_id=project, name="files", scopes=["api.files.read"])
assert refusal(client(narrow.value).models.list) == 403
projects.api_keys.update(narrow.id, project_id=project, scopes=["api.all.read"])
assert client(narrow.value).models.list().data
assert projects.api_keys.delete(narrow.id, project_id=project).deleted
assert narrow.id not in [key.id for key in projects.api_keys.list(project)]
assert narrow.id in [key.id for key in projects.api_keys.list(project, status="all")]
assert refusal(lambda: projects.api_keys.retrieve(narrow.id, project_id=project)) == 404
assert projects.api_keys.retrieve(narrow.id, project_id=project, include_disabled=True).status == "inactive"
assert projects.service_accounts.delete(first.id, project_id=project).deleted
assert refusal(holder.models.list) == 401
print(json.dumps(second.api_key.value))
