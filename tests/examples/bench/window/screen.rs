//! Watches the X server's pixels and presses its keys, so that nothing is taken on the measured program's word.

use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};
use x11rb::{
    NONE,
    connection::Connection,
    protocol::{
        damage::{ConnectionExt as _, ReportLevel},
        xproto::{ConnectionExt as _, ImageFormat, KEY_PRESS_EVENT, KEY_RELEASE_EVENT, Rectangle},
        xtest::ConnectionExt as _,
    },
    rust_connection::RustConnection,
};

const PATIENCE: Duration = Duration::from_secs(20);
const SERVER: &str = "an X server that answers";

pub struct Screen {
    x: RustConnection,
    root: u32,
    damage: u32,
}

pub struct Picture {
    area: Rectangle,
    pixels: Vec<u8>,
}

impl PartialEq for Picture {
    fn eq(&self, other: &Self) -> bool {
        self.pixels == other.pixels
    }
}

impl Picture {
    /// Rows and the count, and nothing of the search box.
    pub fn lower_half(&self) -> &[u8] {
        &self.pixels[self.pixels.len() / 2..]
    }

    /// How many lines of one colour cross it, each one pixel high. Every row of the list ends in one.
    pub fn rules(&self) -> usize {
        let lines: Vec<_> = self.pixels.chunks(4 * usize::from(self.area.width)).collect();
        let is_plain = |line: &[u8]| line.chunks(4).all(|pixel| *pixel == line[..4]);
        lines
            .windows(3)
            .filter(|three| is_plain(three[1]) && three[0] != three[1] && three[1] != three[2])
            .count()
    }
}

impl Screen {
    pub fn connect(display: &str) -> Self {
        let (x, number) = x11rb::connect(Some(display)).expect(SERVER);
        let (root, damage) = (x.setup().roots[number].root, x.generate_id().expect(SERVER));
        x.damage_query_version(1, 1)
            .expect(SERVER)
            .reply()
            .expect("the DAMAGE extension");
        x.damage_create(damage, root, ReportLevel::NON_EMPTY).expect(SERVER);
        // Out of the way, or it would light up a row.
        x.warp_pointer(NONE, root, 0, 0, 0, 0, 0, 0).expect(SERVER);
        Self { x, root, damage }
    }

    /// Where a part of a window is on the screen.
    pub fn locate(&self, window: u32, part: Rectangle) -> Rectangle {
        let place = self
            .x
            .translate_coordinates(window, self.root, part.x, part.y)
            .expect(SERVER)
            .reply();
        let place = place.expect("an open window");
        Rectangle {
            x: place.dst_x,
            y: place.dst_y,
            ..part
        }
    }

    /// Returns when the key went down.
    pub fn press(&self, keysym: u32) -> Instant {
        let (first, last) = (self.x.setup().min_keycode, self.x.setup().max_keycode);
        let map = self
            .x
            .get_keyboard_mapping(first, last - first + 1)
            .expect(SERVER)
            .reply()
            .expect(SERVER);
        let keys = (first..=last).zip(map.keysyms.chunks(map.keysyms_per_keycode.into()));
        let code = keys
            .filter(|(_, symbols)| symbols[0] == keysym)
            .map(|(code, _)| code)
            .next()
            .expect("such a key");
        let pressed = Instant::now();
        for event in [KEY_PRESS_EVENT, KEY_RELEASE_EVENT] {
            self.x
                .xtest_fake_input(event, code, 0, self.root, 0, 0, 0)
                .expect(SERVER);
        }
        self.x.flush().expect(SERVER);
        pressed
    }

    /// What the area shows once it has stood still for a while, and when it last changed.
    pub fn settled(&self, area: Rectangle, still_for: Duration) -> (Picture, Instant) {
        let start = Instant::now();
        let (mut shown, mut since) = (self.look(area), start);
        while let Some(drawn) = self.next_drawing(since + still_for) {
            assert!(start.elapsed() < PATIENCE, "the window never stood still");
            let now = self.look(area);
            if now != shown {
                (shown, since) = (now, drawn);
            }
        }
        (shown, since)
    }

    /// Sleeps until the server reports drawing, so that watching takes next to no time from the program.
    pub fn time_of(&self, wanted: &Picture) -> Instant {
        let deadline = Instant::now() + PATIENCE;
        loop {
            self.next_drawing(deadline)
                .expect("the picture that the rehearsal ended in");
            let asked = Instant::now();
            if self.look(wanted.area) == *wanted {
                return asked;
            }
        }
    }

    fn look(&self, area: Rectangle) -> Picture {
        // Makes the server report the next drawing.
        self.x.damage_subtract(self.damage, NONE, NONE).expect(SERVER);
        let image = self.x.get_image(
            ImageFormat::Z_PIXMAP,
            self.root,
            area.x,
            area.y,
            area.width,
            area.height,
            !0,
        );
        Picture {
            area,
            pixels: image.expect(SERVER).reply().expect("an area on the screen").data,
        }
    }

    fn next_drawing(&self, deadline: Instant) -> Option<Instant> {
        while self.x.poll_for_event().expect(SERVER).is_none() {
            let left = deadline
                .checked_duration_since(Instant::now())?
                .try_into()
                .expect("a short wait");
            // An interrupted wait is simply taken up again.
            let _ = poll(&mut [PollFd::new(self.x.stream(), PollFlags::IN)], Some(&left));
        }
        Some(Instant::now())
    }
}
