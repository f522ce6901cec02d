"""Serves moto on loopback with a user and a role, checks signatures from then on, and logs each request's body."""

import http.client
import json
import logging
import sys

import boto3
from moto.server import ThreadedMotoServer
from moto.sts.responses import TokenResponse

logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
server.start()
host, port = server.get_host_and_port()
endpoint = f"http://{host}:{port}"

iam = boto3.client("iam", "us-east-1", endpoint_url=endpoint, aws_access_key_id="setup", aws_secret_access_key="setup")
allow_all = json.dumps({"Version": "2012-10-17", "Statement": [{"Effect": "Allow", "Action": "*", "Resource": "*"}]})
iam.create_user(UserName="deployer")
iam.put_user_policy(UserName="deployer", PolicyName="all", PolicyDocument=allow_all)
key = iam.create_access_key(UserName="deployer")["AccessKey"]
trust = {"Effect": "Allow", "Action": "sts:AssumeRole", "Principal": {"AWS": "*"}}
iam.create_role(RoleName="admin", AssumeRolePolicyDocument=json.dumps({"Version": "2012-10-17", "Statement": [trust]}))
iam.put_role_policy(RoleName="admin", PolicyName="all", PolicyDocument=allow_all)

answer = TokenResponse.call_action


def log_and_answer(self):
    with open("sts.log", "a") as log:
        print(json.dumps({name: values[0] for name, values in self.querystring.items()}), file=log)
    return answer(self)


TokenResponse.call_action = log_and_answer
control = http.client.HTTPConnection(host, port)
control.request("POST", "/moto-api/reset-auth", "0", {"Content-Type": "text/plain"})
assert control.getresponse().status == 200

fields = {"access_key_id": key["AccessKeyId"], "secret_access_key": key["SecretAccessKey"]}
print(json.dumps({**fields, "endpoint": endpoint}), flush=True)
sys.stdin.read()
