//! In a debug build, serves the UI from the folder in `KEYWRIGHT_UI_DIR`, so that it can be rebuilt without cargo.

use std::{
    borrow::Cow,
    env, fs, iter,
    path::{Component, Path, PathBuf},
};

use tauri::{
    Assets, Context, Wry,
    utils::assets::{AssetKey, AssetsIter, CspHash},
};

struct Folder(PathBuf);

pub fn serve_if_asked(mut context: Context) -> Context {
    if let Some(folder) = env::var_os("KEYWRIGHT_UI_DIR") {
        context.set_assets(Box::new(Folder(folder.into())));
    }
    context
}

impl Assets<Wry> for Folder {
    fn get(&self, key: &AssetKey) -> Option<Cow<'_, [u8]>> {
        let path = Path::new(key.as_ref().trim_start_matches('/'));
        let inside = path.components().all(|part| matches!(part, Component::Normal(_)));
        if !inside {
            return None;
        }
        fs::read(self.0.join(path)).ok().map(Cow::Owned)
    }

    fn iter(&self) -> Box<AssetsIter<'_>> {
        Box::new(iter::empty())
    }

    fn csp_hashes(&self, _: &AssetKey) -> Box<dyn Iterator<Item = CspHash<'_>> + '_> {
        Box::new(iter::empty())
    }
}
