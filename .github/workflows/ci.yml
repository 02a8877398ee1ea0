name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  linux:
    name: Tests on Linux
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    container:
      # Debian 12, whose packages of LLVM, mingw-w64 and Wine the tests are written for.
      image: rust:1-bookworm
      # Tests of interrupts leave orphans, which something must reap.
      options: --init
    steps:
      - uses: actions/checkout@v5
      - run: rustup component add clippy rustfmt
      - run: .ci/run

  macos:
    name: Tests on macOS
    runs-on: macos-15
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable
      - run: scripts/test-macos --locked

  windows:
    name: Tests on Windows
    runs-on: windows-2025
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable
      - run: cargo test --locked --test windows
      - name: Say what did not run
        run: echo "::warning::Only tests/windows ran. The unit and end-to-end tests need a POSIX system."

  oldest-rust:
    name: Oldest supported Rust
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - name: Check with the rust-version of Cargo.toml
        run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"$/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          cargo "+$version" check --locked --all-targets

  dependencies:
    name: Advisories, licences, bans and sources
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: EmbarkStudios/cargo-deny-action@v2

  binaries:
    name: Binary for ${{ matrix.target }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    strategy:
      fail-fast: false
      matrix:
        include:
          # A binary needs the glibc that it was linked with, or a newer one.
          - { runner: ubuntu-22.04, target: x86_64-unknown-linux-gnu, program: nmake }
          - { runner: macos-15, target: aarch64-apple-darwin, program: nmake }
          - { runner: windows-2025, target: x86_64-pc-windows-msvc, program: nmake.exe }
    steps:
      - uses: actions/checkout@v5
      - run: rustup update stable
      - run: cargo build --locked --profile dist
      - name: Build an example with it
        run: |
          target/dist/${{ matrix.program }} --directory examples/site
          grep '<h1>Installing</h1>' examples/site/out/install.html
      # An artifact keeps no permissions, so the program travels in an archive.
      - name: Pack it with its licences
        run: tar -czf nmake-${{ matrix.target }}.tar.gz README.md LICENSE-* -C target/dist ${{ matrix.program }}
      - uses: actions/upload-artifact@v4
        with:
          name: nmake-${{ matrix.target }}
          path: nmake-${{ matrix.target }}.tar.gz
          if-no-files-found: error
