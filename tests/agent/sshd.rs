//! OpenSSH's own server, on loopback.

use std::{
    net::{TcpListener, TcpStream},
    path::Path,
    process::Child,
};

use keywright_tests::{Invocation, Sandbox, sshd, wait_until};

pub struct Sshd {
    process: Child,
    port: u16,
}

impl Sshd {
    /// It lets in the keys in the sandbox's `authorized_keys`.
    pub fn start(sandbox: &Sandbox) -> Self {
        sandbox.tool("ssh-keygen", "-q -t ed25519 -f host_key -N").arg("").ok();
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let root = sandbox.root().display();
        let config = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {root}/host_key\nAuthorizedKeysFile {root}/authorized_keys\n\
             PidFile none\nStrictModes no\nAuthenticationMethods publickey\nMaxAuthTries 20\nPermitUserRC no\n"
        );
        let process = sandbox
            .tool(sshd(), "-D -E sshd.log -f")
            .arg(sandbox.write("sshd_config", config))
            .start();
        sandbox.write(
            "known_hosts",
            format!("[127.0.0.1]:{port} {}", sandbox.read("host_key.pub")),
        );
        wait_until("sshd listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self { process, port }
    }

    /// Reads none of the real user's files.
    pub fn options(&self, sandbox: &Sandbox, config: &str) -> String {
        let known_hosts = sandbox.path("known_hosts");
        format!(
            "-F {config} -o IdentityFile=none -o BatchMode=yes -o UserKnownHostsFile={} -p {} 127.0.0.1",
            known_hosts.display(),
            self.port
        )
    }

    pub fn ssh(&self, sandbox: &Sandbox, agent: &Path, options: &str) -> Invocation {
        sandbox
            .tool("ssh", options)
            .words(&self.options(sandbox, "none"))
            .env("SSH_AUTH_SOCK", agent)
    }
}

impl Drop for Sshd {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
