"""Takes an access key through its life with boto3, and prints the id of the key that it leaves deactivated."""
import json
import sys

import boto3
from botocore.exceptions import ClientError

account = json.load(sys.stdin)


def client(key_id, secret, service="iam"):
    return boto3.client(service, endpoint_url=account["endpoint"], region_name="us-east-1",
                        aws_access_key_id=key_id, aws_secret_access_key=secret)


def refusal(call, **arguments):
    try:
        call(**arguments)
    except ClientError as error:
        return error.response["Error"]["Code"]


iam = client(account["access_key_id"], account["secret_access_key"])
assert iam.get_user()["User"]["UserName"] == account["user"]
assert refusal(client(account["access_key_id"], "wrong").get_user) == "SignatureDoesNotMatch"

key = iam.create_access_key(UserName=account["user"])["AccessKey"]
key_id = key["AccessKeyId"]
pages = iam.get_paginator("list_access_keys").paginate(UserName=account["user"])
assert [[k["AccessKeyId"] for k in page["AccessKeyMetadata"]] for page in pages] == [[account["access_key_id"]], [key_id]]

assert "LastUsedDate" not in iam.get_access_key_last_used(AccessKeyId=key_id)["AccessKeyLastUsed"]
assert client(key_id, key["SecretAccessKey"], "sts").get_caller_identity()["Arn"].endswith(account["user"])
assert "LastUsedDate" in iam.get_access_key_last_used(AccessKeyId=key_id)["AccessKeyLastUsed"]

iam.delete_access_key(AccessKeyId=key_id)
assert refusal(iam.delete_access_key, AccessKeyId=key_id) == "NoSuchEntity"

key = iam.create_access_key()["AccessKey"]
iam.update_access_key(AccessKeyId=key["AccessKeyId"], Status="Inactive")
assert refusal(client(key["AccessKeyId"], key["SecretAccessKey"]).get_user) == "InvalidClientTokenId"
assert refusal(iam.create_access_key) == "LimitExceeded"
print(json.dumps(key["AccessKeyId"]))
