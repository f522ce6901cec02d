"""Uploads, lists and deletes keys with PyGithub, and prints the public key that it leaves as a deploy key."""
import json
import sys

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from github import Auth, Github, GithubException

account = json.load(sys.stdin)


def client(token, prefix=""):
    return Github(base_url=account["endpoint"] + prefix, auth=Auth.Token(token), retry=None,
                  seconds_between_requests=None, seconds_between_writes=None)


def refusal(call, *arguments):
    try:
        call(*arguments)
    except GithubException as error:
        return error.status


public_key = Ed25519PrivateKey.generate().public_key()
line = public_key.public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH).decode()
assert refusal(client("wrong").get_user().create_key, "laptop", line) == 401

for prefix in ["", "/api/v3"]:
    github = client(account["token"], prefix)
    user = github.get_user()
    repositories = {repository.permissions.admin: repository.full_name for repository in user.get_repos()}
    repository = github.get_repo(repositories[True])
    key = user.create_key("laptop", line + " a comment")
    assert key.key == line
    assert [listed.title for listed in user.get_keys()] == ["planted", "laptop"]
    assert refusal(user.create_key, "again", line) == 422
    assert refusal(repository.create_key, "again", line) == 422
    key.delete()
    assert refusal(github.get_repo(repositories[False]).create_key, "deploy", line) == 404

repository.create_key("deploy", line, read_only=True)
assert [(key.title, key.read_only) for key in repository.get_keys()] == [("deploy", True)]
print(json.dumps(public_key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo).decode()))
