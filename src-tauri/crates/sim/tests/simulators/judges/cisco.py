"""Takes a key through its life with Cisco's SDK, and prints the secrets from before and after a refresh."""
import json
import sys

from secure_access.api.api_keys_api import APIKeysApi
from secure_access.api.token_api import TokenApi
from secure_access.api_client import ApiClient
from secure_access.configuration import Configuration
from secure_access.exceptions import ApiException
from secure_access.models.create_api_keys_request import CreateAPIKeysRequest
from secure_access.models.patch_api_key_request import PatchAPIKeyRequest

account = json.load(sys.stdin)


def client(**credentials):
    return ApiClient(Configuration(host=account["endpoint"], ignore_operation_servers=True, **credentials))


def sign_in(client_id, secret):
    token = TokenApi(client(username=client_id, password=secret)).create_auth_token("client_credentials")
    return APIKeysApi(client(access_token=token.access_token))


def refusal(call, *arguments):
    try:
        call(*arguments)
    except ApiException as error:
        return error.status


keys = sign_in(account["client_id"], account["client_secret"])
request = CreateAPIKeysRequest(name="Network RW", scopes=["deployments.networks:write"], allowedIPs=["127.0.0.0/8"])
key = keys.create_api_keys(request).key
assert refusal(keys.create_api_keys, request) == 409
assert refusal(sign_in(key.client_id, key.client_secret).get_api_keys) == 403

page = keys.get_api_keys(offset=1, limit=1)
assert (page.total, [listed.id for listed in page.keys]) == (2, [key.id])
keys.patch_api_key(key.id, PatchAPIKeyRequest(name="Network RO", scopes=["deployments.networks:read"]))
assert keys.get_api_key(key.id).key.allowed_ips == ["127.0.0.0/8"]

refreshed = keys.refresh_api_key(key.id).key
assert refusal(sign_in, key.client_id, key.client_secret) == 401

spare = keys.create_api_keys(request).key
keys.delete_api_key(spare.id)
assert refusal(keys.get_api_key, spare.id) == 404
print(json.dumps({"old": key.client_secret, "new": refreshed.client_secret}))
