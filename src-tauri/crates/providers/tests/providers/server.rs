//! Small loopback servers that misbehave on purpose, with or without TLS, and a proxy.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
};

use rcgen::{Certificate, KeyPair};
use rustls::{ServerConfig, ServerConnection, StreamOwned, pki_types::PrivateKeyDer};

pub struct Server {
    pub port: u16,
    /// The head of each request.
    requests: Arc<Mutex<Vec<String>>>,
}

pub fn response(status: u16, headers: &[&str], body: &str) -> String {
    let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
    format!(
        "HTTP/1.1 {status} X\r\nconnection: close\r\ncontent-length: {}\r\n{headers}\r\n{body}",
        body.len()
    )
}

impl Server {
    /// `answer` gets the head of a request, and gives the bytes to send back.
    pub fn start(answer: impl Fn(&str) -> String + Send + Sync + 'static) -> Self {
        Self::listen(move |mut stream, requests| {
            let head = read_request(&mut stream, requests)?;
            stream.write_all(answer(&head).as_bytes())
        })
    }

    pub fn always(response: String) -> Self {
        Self::start(move |_| response.clone())
    }

    /// Sends `start`, calls `then`, and holds the connection until the client gives up.
    pub fn stalling(start: &'static str, then: impl Fn() + Send + Sync + 'static) -> Self {
        Self::listen(move |mut stream, requests| {
            read_request(&mut stream, requests)?;
            stream.write_all(start.as_bytes())?;
            then();
            stream.read_to_end(&mut Vec::new()).map(drop)
        })
    }

    /// Answers every request with an empty list.
    pub fn with_tls(certificate: &Certificate, key: &KeyPair) -> Self {
        #[allow(deprecated, reason = "the client has only ring too")]
        let ring = Arc::new(rustls::crypto::ring::default_provider());
        let key = PrivateKeyDer::try_from(key.serialize_der()).unwrap();
        let config = ServerConfig::builder_with_provider(ring)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![certificate.der().clone()], key);
        let config = Arc::new(config.unwrap());
        Self::listen(move |stream, requests| {
            let mut stream = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream);
            read_request(&mut stream, requests)?;
            stream.write_all(response(200, &[], "[]").as_bytes())
        })
    }

    /// Tunnels every CONNECT to `target`, whatever host it names.
    pub fn proxy_to(target: &Self) -> Self {
        let port = target.port;
        Self::listen(move |mut client, requests| {
            read_request(&mut client, requests)?;
            let mut server = TcpStream::connect(("127.0.0.1", port))?;
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            let (mut from_client, mut to_server) = (client.try_clone()?, server.try_clone()?);
            thread::spawn(move || io::copy(&mut from_client, &mut to_server));
            io::copy(&mut server, &mut client).map(drop)
        })
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    pub fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }

    fn listen(serve: impl Fn(TcpStream, &Mutex<Vec<String>>) -> io::Result<()> + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self {
            port: listener.local_addr().unwrap().port(),
            requests: Arc::default(),
        };
        let shared = Arc::new((serve, server.requests.clone()));
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let shared = shared.clone();
                thread::spawn(move || shared.0(stream, &shared.1));
            }
        });
        server
    }
}

fn read_request(stream: &mut impl Read, requests: &Mutex<Vec<String>>) -> io::Result<String> {
    let (mut reader, mut head) = (BufReader::new(stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        if reader.read_line(&mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let length = head
        .lines()
        .find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    reader.read_exact(&mut vec![0; length.unwrap_or(0)])?;
    requests.lock().unwrap().push(head.clone());
    Ok(head)
}
