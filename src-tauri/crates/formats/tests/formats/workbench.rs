//! A temporary folder in which outside tools make and judge files.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};

use keywright_formats::{Error, KeyFile, Secret, read_key};
use tempfile::TempDir;

/// Scripts have it as `$PASS`.
const PASSPHRASE: &str = "pässword 1";

pub fn passphrase() -> Secret {
    PASSPHRASE.into()
}

pub struct Workbench(TempDir);

impl Workbench {
    pub fn new() -> Self {
        Self(TempDir::new().expect("a temporary folder"))
    }

    /// With a new private key in the file `key`.
    pub fn with_key(genpkey_options: &str) -> Self {
        let bench = Self::new();
        bench.run(&format!("openssl genpkey {genpkey_options} -out key"));
        bench
    }

    /// The output of a shell script, which must succeed.
    pub fn run(&self, script: &str) -> Vec<u8> {
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", script])
            .env("PASS", PASSPHRASE)
            .current_dir(self.0.path())
            .stdin(Stdio::null());
        let output = shell.output().expect("sh runs");
        assert!(
            output.status.success(),
            "{script}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output.stdout
    }

    pub fn text(&self, script: &str) -> String {
        String::from_utf8(self.run(script)).expect("text")
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::write(&path, contents).expect("the file is written");
        fs::set_permissions(path, fs::Permissions::from_mode(0o600)).expect("the mode is set");
    }

    /// Reads the key that a script prints.
    pub fn read(&self, script: &str) -> Result<KeyFile, Error> {
        read_key(&self.run(script), Some(&passphrase()))
    }

    pub fn ssh_fingerprint(&self, file: &str) -> String {
        self.text(&format!("ssh-keygen -l -f {file} | cut -d' ' -f2"))
            .trim()
            .to_owned()
    }
}

pub const RSA: &str = "-algorithm RSA -pkeyopt rsa_keygen_bits:2048";
pub const ED25519: &str = "-algorithm ED25519";
pub const P256: &str = "-algorithm EC -pkeyopt ec_paramgen_curve:P-256";
