//! The socket side: accepts connections on loopback, hands whole requests to the service, and breaks connections
//! when a fault or going offline calls for it.

use std::future::{pending, poll_fn};
use std::io::{self, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpStream};
use std::sync::{Arc, LazyLock, Mutex, Weak};
use std::task::Poll;
use std::time::{Duration, Instant};

use axum::Router;
use axum::body::{Body, Bytes};
use axum::extract::State;
use axum::extract::connect_info::{ConnectInfo, Connected};
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::IntoResponse;
use axum::serve::IncomingStream;
use tokio::net::{TcpListener, TcpSocket};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

use crate::http::Request;
use crate::service::{Outcome, Service};
use crate::{Fault, lock};

const OVERSIZE_PADDING: usize = 9 << 20;

fn runtime() -> io::Result<&'static Runtime> {
    static RUNTIME: LazyLock<io::Result<Runtime>> = LazyLock::new(|| {
        Builder::new_multi_thread()
            .worker_threads(2)
            .thread_name("simulator")
            .enable_all()
            .build()
    });
    RUNTIME
        .as_ref()
        .map_err(|error| io::Error::new(error.kind(), error.to_string()))
}

pub(crate) struct Listener {
    address: SocketAddr,
    service: Arc<Mutex<Service>>,
    sockets: Sockets,
    server: Option<JoinHandle<io::Result<()>>>,
    /// Bound but not listening: it refuses connections and keeps the port ours.
    parked: Option<TcpSocket>,
}

impl Listener {
    pub fn open(port: u16, service: Arc<Mutex<Service>>) -> io::Result<Self> {
        let socket = bind((Ipv4Addr::LOCALHOST, port).into())?;
        let address = socket.local_addr()?;
        let mut listener = Self {
            address,
            service,
            sockets: Sockets::default(),
            server: None,
            parked: Some(socket),
        };
        listener.set_offline(false)?;
        Ok(listener)
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn set_offline(&mut self, offline: bool) -> io::Result<()> {
        if offline && self.server.is_some() {
            self.close();
            self.parked = Some(self.bind_again()?);
        } else if !offline && self.server.is_none() {
            let _context = runtime()?.enter();
            let socket = self.parked.take().map_or_else(|| self.bind_again(), Ok)?;
            lock(&self.sockets.0).listening = Some(socket.listen(1024)?);
            let routes = Router::new().fallback(answer).with_state(self.service.clone());
            let server = axum::serve(
                self.sockets.clone(),
                routes.into_make_service_with_connect_info::<Connection>(),
            );
            self.server = Some(tokio::spawn(server.into_future()));
        }
        Ok(())
    }

    /// A child process that another thread is starting holds a copy of the closed socket until it execs.
    fn bind_again(&self) -> io::Result<TcpSocket> {
        let deadline = Instant::now() + Duration::from_secs(5);
        loop {
            match bind(self.address) {
                Err(_) if Instant::now() < deadline => std::thread::sleep(Duration::from_millis(2)),
                result => return result,
            }
        }
    }

    fn close(&mut self) {
        if let Some(server) = self.server.take() {
            server.abort();
        }
        let closed = std::mem::take(&mut *lock(&self.sockets.0));
        closed
            .connections
            .iter()
            .filter_map(Weak::upgrade)
            .for_each(|stream| Connection(stream).hang_up());
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.close();
    }
}

fn bind(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    // On Windows this option would let two servers share the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    Ok(socket)
}

/// Shared with the server task, so that a blocking caller can close every socket at once.
#[derive(Clone, Default)]
struct Sockets(Arc<Mutex<OpenSockets>>);

#[derive(Default)]
struct OpenSockets {
    listening: Option<TcpListener>,
    connections: Vec<Weak<TcpStream>>,
}

impl OpenSockets {
    fn track(&mut self, stream: tokio::net::TcpStream) -> io::Result<(tokio::net::TcpStream, Connection)> {
        stream.set_nodelay(true)?;
        let stream = stream.into_std()?;
        let handle = Arc::new(stream.try_clone()?);
        self.connections.retain(|connection| connection.strong_count() > 0);
        self.connections.push(Arc::downgrade(&handle));
        Ok((tokio::net::TcpStream::from_std(stream)?, Connection(handle)))
    }
}

impl axum::serve::Listener for Sockets {
    type Io = tokio::net::TcpStream;
    type Addr = Connection;

    async fn accept(&mut self) -> (Self::Io, Connection) {
        loop {
            let accepted = poll_fn(|context| {
                let mut sockets = lock(&self.0);
                let Some(listening) = &sockets.listening else {
                    return Poll::Ready(None);
                };
                listening
                    .poll_accept(context)
                    .map(|result| Some(result.and_then(|(stream, _)| sockets.track(stream))))
            });
            match accepted.await {
                Some(Ok(connection)) => return connection,
                Some(Err(_)) => tokio::time::sleep(Duration::from_millis(10)).await,
                None => pending().await,
            }
        }
    }

    fn local_addr(&self) -> io::Result<Connection> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// A second handle on a connection, for what a well-behaved HTTP server would never do.
#[derive(Clone, Debug)]
struct Connection(Arc<TcpStream>);

impl Connection {
    fn hang_up(&self) {
        // It only fails if the client has left already.
        let _ = self.0.shutdown(Shutdown::Both);
    }

    fn send_half(&self, status: u16, body: &[u8]) {
        let head = format!("HTTP/1.1 {status} \r\ncontent-length: {}\r\n\r\n", body.len());
        let _ = (&*self.0).write_all(&[head.as_bytes(), &body[..body.len() / 2]].concat());
        self.hang_up();
    }
}

impl Connected<IncomingStream<'_, Sockets>> for Connection {
    fn connect_info(stream: IncomingStream<'_, Sockets>) -> Self {
        stream.remote_addr().clone()
    }
}

async fn answer(
    State(service): State<Arc<Mutex<Service>>>,
    ConnectInfo(connection): ConnectInfo<Connection>,
    method: Method,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> axum::response::Response {
    let target = uri.path_and_query().map(ToString::to_string).unwrap_or_default();
    let headers = headers
        .iter()
        .map(|(name, value)| (name.to_string(), String::from_utf8_lossy(value.as_ref()).into()));
    let request = Request::new(method.to_string(), target, headers.collect(), body.into());
    let Outcome {
        mut response,
        wait,
        fault,
    } = lock(&service).handle(request);
    if !wait.is_zero() {
        tokio::time::sleep(wait).await;
    }
    match fault {
        Some(Fault::DropReplyAfterActing) => connection.hang_up(),
        Some(Fault::CutBody) => connection.send_half(response.status, response.body.as_bytes()),
        Some(Fault::OversizedBody) => response.body.insert_str(0, &" ".repeat(OVERSIZE_PADDING)),
        _ => {}
    }
    let head = axum::http::Response::builder().status(response.status);
    let head = response
        .headers
        .into_iter()
        .fold(head, |head, (name, value)| head.header(name, value));
    head.body(Body::from(response.body))
        .unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}
