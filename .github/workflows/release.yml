# Builds the installers for a version tag, and attaches them to a draft release. They are not signed.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest system that is supported, so that the package installs on the newer ones too.
          - { os: ubuntu-22.04, target: x86_64-unknown-linux-gnu }
          - { os: macos-latest, target: aarch64-apple-darwin }
          - { os: macos-latest, target: x86_64-apple-darwin }
          - { os: windows-latest, target: x86_64-pc-windows-msvc, suffix: .exe }
    runs-on: ${{ matrix.os }}
    env:
      TRIPLE: ${{ matrix.target }}
      SUFFIX: ${{ matrix.suffix }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: rustup toolchain install 1.95 --profile minimal --target "$TRIPLE" && rustup default 1.95
      - name: Build the .deb, and run the main job from it
        if: runner.os == 'Linux'
        run: scripts/check-install deb
      # SQLCipher needs libcrypto. It is linked in, so that the installer ships no DLL. macOS has CommonCrypto instead.
      - name: Build OpenSSL
        if: runner.os == 'Windows'
        run: |
          vcpkg install openssl:x64-windows-static-md
          echo "OPENSSL_DIR=$VCPKG_INSTALLATION_ROOT/installed/x64-windows-static-md" >>"$GITHUB_ENV"
          echo "RUSTFLAGS=-l advapi32 -l crypt32 -l user32 -l ws2_32" >>"$GITHUB_ENV"
      - name: Build the installer, with the command line in it
        if: runner.os != 'Linux'
        run: |
          (cd ui && npm ci && npm run build)
          cargo build --locked --release --target "$TRIPLE" -p keywright
          mkdir -p target/sidecar
          cp "target/$TRIPLE/release/keywright$SUFFIX" "target/sidecar/keywright-$TRIPLE$SUFFIX"
          npx --yes @tauri-apps/cli@2 build --target "$TRIPLE" --config src-tauri/packaging/with-command-line.json -- --locked
          find "target/$TRIPLE/release/bundle" -maxdepth 2 \( -name 'Keywright_*.dmg' -o -name '*-setup.exe' \) -exec cp {} target \;
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: |
            target/*.deb
            target/*.dmg
            target/*-setup.exe
          if-no-files-found: error

  release:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          sums=$(sha256sum -- *)
          echo "$sums" >SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes -- *
