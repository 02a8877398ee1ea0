use std::collections::BTreeMap;

use super::disk::{DiskInterface, RealDisk};
use super::fake::Counts;
use super::*;
use crate::host::stamp::Time;

/// The size from which a directory's old listing serves as a guess. It then answers eight misses.
const HUGE: usize = 1024;

fn disk_with(paths: &[&str]) -> FakeDisk {
    let disk = FakeDisk::new();
    for path in paths {
        disk.write(path);
    }
    disk
}

fn disk_with_numbered(count: usize) -> FakeDisk {
    let disk = FakeDisk::new();
    for number in 0..count {
        disk.write(&format!("file{number}.c"));
    }
    disk
}

fn view(disk: &FakeDisk) -> WindowsView {
    WindowsView::new(disk.files(), disk.root())
}

#[test]
fn names_are_found_in_any_case_and_on_mapped_drives_only() {
    let root = tempfile::tempdir().unwrap();
    let top = root.path();
    std::fs::create_dir_all(top.join("Work/Src")).unwrap();
    let files = FileSystem::new(top.to_owned(), BTreeMap::from([('c', top.join("Work"))]));
    let here = top.join("Work");

    assert_eq!(
        files.locate(&here, r"SRC\New.c"),
        Ok(top.join("Work/Src/New.c"))
    );
    assert_eq!(files.locate(&here, r"C:\src"), Ok(top.join("Work/Src")));
    assert_eq!(
        files.locate(&here, r"..\..\..\src"),
        Ok(top.join("Work/Src"))
    );
    assert_eq!(files.locate(&here, r"\src"), Ok(top.join("Work/Src")));
    assert_eq!(files.locate(top, r"..\..\work"), Ok(top.join("Work")));
    assert_eq!(files.locate(&here, r"d:\x").unwrap_err().drive, "d:");
    assert_eq!(files.windows_name(&top.join("Work/Src")), r"C:\Src");
    assert_eq!(files.windows_name(top), r"Z:\");
}

#[test]
fn asking_for_many_names_agrees_with_asking_for_each() {
    let root = tempfile::tempdir().unwrap();
    let here = root.path().join("here");
    std::fs::create_dir_all(here.join("sub")).unwrap();
    std::fs::write(here.join("sub/a b.c"), "").unwrap();
    let files = FileSystem::default();
    let kinds = [
        r#""sub\a b.c""#,
        r"sub\",
        r"..\here\sub",
        r"no\..\sub",
        ".",
        r"sub\no",
        r"q:\a",
    ];
    let names = kinds.repeat(128);
    let paths: Vec<_> = names
        .iter()
        .map(|name| files.map(&here, name).ok())
        .collect();
    let each: Vec<_> = paths
        .iter()
        .map(|path| path.as_deref().map_or(Stamp::Missing, Stamp::of))
        .collect();

    assert_eq!(
        stat_all(&files, &here, names.iter().copied())
            .finish()
            .collect::<Vec<_>>(),
        each
    );
    assert_eq!(RealDisk.stat_by_directory(&paths), each);
    assert_eq!(each.iter().filter(|stamp| stamp.exists()).count(), 5 * 128);
}

#[test]
fn a_device_is_a_file_by_its_windows_name_only() {
    let (files, directory) = (FileSystem::default(), Path::new("/dev"));
    let mut exact = ExactView::new(files.clone(), directory.to_owned());
    assert!(matches!(exact.stat("null"), Stamp::Special(_)));
    assert!(matches!(
        stat_all(&files, directory, ["null"].into_iter())
            .finish()
            .collect::<Vec<_>>()[..],
        [Stamp::File(_)]
    ));
    assert!(matches!(
        WindowsView::new(files, directory.to_owned()).stat("null"),
        Stamp::File(_)
    ));
}

#[test]
fn a_listing_is_read_once_in_an_epoch_by_all_who_share_the_service() {
    let disk = disk_with(&["a.c"]);
    let files = disk.files();
    let other = files.clone();
    assert_eq!(files.listing(&disk.root()).unwrap().size(), 1);
    disk.write("b.c");
    assert_eq!(other.listing(&disk.root()).unwrap().size(), 1);
    assert_eq!(disk.take_counts().listings, 1);

    files.forget();
    assert_eq!(other.listing(&disk.root()).unwrap().size(), 2);
}

#[test]
fn of_names_that_differ_in_case_the_written_one_wins_and_else_always_the_same() {
    let disk = disk_with(&["READ.ME", "Read.me", "read.ME", "Äb"]);
    let locate = |name| disk.files().locate(&disk.root(), name).unwrap();
    assert_eq!(locate("Read.me"), disk.root().join("Read.me"));
    assert_eq!(locate("read.me"), disk.root().join("read.ME"));
    assert_eq!(locate("äB"), disk.root().join("Äb"));
}

#[test]
fn locating_sees_changes_that_nobody_announced_until_the_disk_is_read_only() {
    let disk = disk_with(&["a.c"]);
    let files = disk.files();
    files.listing(&disk.root());
    disk.write("new.c");
    assert!(files.exists(&disk.root(), "NEW.C"));

    files.assume_read_only();
    disk.take_counts();
    for name in ["NEW.C", "A.C", "New.c"] {
        assert!(files.exists(&disk.root(), name));
    }
    assert_eq!(disk.take_counts().listings, 1);
}

#[test]
fn a_huge_listing_ages_by_misses_alone_and_never_names_a_file_that_is_gone() {
    let disk = disk_with_numbered(HUGE);
    let (files, root) = (disk.files(), disk.root());
    let listings_for = |name| {
        files.locate(&root, name).unwrap();
        disk.take_counts().listings
    };
    assert_eq!(
        ["FILE0.C", "FILE1.C", "FILE2.C", "FILE3.C"].map(listings_for),
        [1, 0, 0, 0]
    );
    assert_eq!(["no"; 10].map(listings_for), [0, 0, 0, 0, 0, 0, 0, 0, 1, 0]);

    disk.remove("file2.c");
    disk.write("File2.c");
    assert_eq!(files.locate(&root, "FILE2.C"), Ok(root.join("File2.c")));
}

#[test]
fn a_guess_hides_only_another_spelling_and_can_be_forgotten() {
    let disk = disk_with_numbered(HUGE);
    let (files, root) = (disk.files(), disk.root());
    assert!(!files.exists(&root, "NEW.C"));
    disk.write("new.c");
    files.forget();
    assert!(files.exists(&root, "new.c"));
    assert!(!files.exists(&root, "NEW.C"));

    files.forget_guesses();
    assert!(files.exists(&root, "NEW.C"));
}

#[test]
fn wildcards_match_in_any_case_and_in_name_order() {
    let disk = disk_with(&["Src/b.c", "Src/A.C", "Src/c.h"]);
    let found = disk.files().matches(&disk.root(), r"src\*.c").unwrap();
    let names: Vec<_> = found.iter().map(|found| found.name.as_str()).collect();
    assert_eq!(names, [r"src\A.C", r"src\b.c"]);
    assert_eq!(found[0].path, disk.root().join("Src/A.C"));
}

#[test]
fn many_misses_earn_one_listing_which_lasts_until_the_disk_changes() {
    let disk = disk_with(&["a.in"]);
    let mut view = view(&disk);
    for number in 0..100 {
        assert_eq!(view.stat(&format!("early{number}")), Stamp::Missing);
    }
    disk.take_counts();
    assert_eq!(view.stat("late"), Stamp::Missing);
    assert_eq!(
        disk.take_counts(),
        Counts {
            stats: 1,
            ..Counts::default()
        }
    );
    assert!(view.stat("A.IN").exists());

    let written = disk.write("new.in");
    view.files().forget();
    assert_eq!(view.stat("NEW.IN"), written);
}

#[test]
fn names_are_learned_once_and_again_after_a_change_or_a_move() {
    let disk = disk_with(&["Src/a.C", "sub/Src/b.asm"]);
    let mut view = view(&disk);
    assert!(view.may_hold("src", "a.c"));
    disk.take_counts();
    assert!(!view.may_hold("src", "b.cpp"));
    assert_eq!(disk.take_counts(), Counts::default());

    disk.write("Src/b.cpp");
    view.files().forget();
    assert!(view.may_hold("src", "b.cpp"));

    view.move_to(&disk.root().join("sub"));
    assert!(view.may_hold("src", "b.asm") && !view.may_hold("src", "b.cpp"));
}

#[test]
fn a_promised_file_exists_until_it_is_withdrawn() {
    let disk = FakeDisk::new();
    for mut view in [view(&disk), view(&disk).without_times()] {
        let path = disk.root().join("gen.c");
        view.promises().add(&path);
        assert_eq!(view.stat("GEN.C"), Stamp::File(Time::NOW));
        assert!(view.may_hold("", "gen.c"));
        view.promises().withdraw(&path);
        assert_eq!(view.stat("GEN.C"), Stamp::Missing);
    }
}

#[test]
fn the_null_device_is_in_each_directory_that_exists() {
    let disk = disk_with(&["file"]);
    disk.make_directory("Obj");
    let mut view = view(&disk);
    assert_eq!(view.stat("NUL"), Stamp::File(Time::NOW));
    assert_eq!(view.stat(r"obj\nul"), Stamp::Directory(Time::EARLIEST));
    assert_eq!(view.stat(r"file\nul"), Stamp::Missing);
    assert_eq!(view.stat(r"other\nul"), Stamp::Missing);
}

#[test]
fn a_view_without_times_answers_from_prefetched_listings_alone() {
    let disk = disk_with(&["a.c", "src/b.c", "src/deep/c.c"]);
    let mut view = view(&disk).without_times();
    let names = ["a.c", r"src\b.c", r".\src\deep", r"src\b.obj"];
    prefetch_listings(view.files(), &disk.root(), names.into_iter())
        .finish()
        .count();
    assert_eq!(disk.take_counts().listings, 2);

    let (file, directory) = (
        Stamp::File(Time::EARLIEST),
        Stamp::Directory(Time::EARLIEST),
    );
    assert_eq!(
        names.map(|name| view.stat(name)),
        [file, file, directory, Stamp::Missing]
    );
    assert_eq!(disk.take_counts(), Counts::default());
    assert!(view.stat(r"SRC\B.C").exists());
}

#[test]
fn exact_names_are_missed_from_a_listing_until_the_disk_changes() {
    let disk = disk_with(&["src/a.c", "src/A.c", "src/\u{efe9}"]);
    let mut view = ExactView::new(disk.files(), disk.root());
    assert_eq!(
        view.names_in("src").collect::<Vec<_>>(),
        ["A.c", "a.c", "\u{efe9}"]
    );
    for path in ["src/a.c", "src/A.c", "src/\u{efe9}", "src/."] {
        assert!(view.stat(path).exists(), "{path}");
    }
    disk.take_counts();
    assert_eq!(view.stat("src/a.C"), Stamp::Missing);
    assert_eq!(disk.take_counts(), Counts::default());

    let written = disk.write("src/a.C");
    view.forget();
    assert_eq!(view.stat("src/a.C"), written);
    assert_eq!(view.names_in("src").count(), 4);
}

#[test]
fn prefetched_times_answer_until_the_disk_changes() {
    let disk = disk_with(&["7.c"]);
    let mut view = ExactView::new(disk.files(), disk.root());
    let paths: Vec<_> = (0..1000).map(|number| format!("{number}.c")).collect();
    view.prefetch(paths.iter().map(String::as_str));
    view.finish_prefetch();
    assert_eq!(disk.take_counts().stats, 1000);
    assert_eq!(view.stat("7.c"), disk.write("7.c"));
    assert_eq!(view.stat("8.c"), Stamp::Missing);
    assert_eq!(disk.take_counts().stats, 0);

    disk.tick();
    let touched = disk.write("7.c");
    view.forget();
    assert_eq!(view.stat("7.c"), touched);
}

#[test]
fn a_real_directory_is_seen_to_gain_a_name_at_once() {
    let directory = tempfile::tempdir().unwrap();
    let mut view = WindowsView::new(FileSystem::default(), directory.path().to_owned());
    for number in 0..20 {
        let file = format!("f{number}.c");
        assert!(!view.may_hold("", &file));
        std::fs::write(directory.path().join(&file), "").unwrap();
        view.files().forget();
        assert!(view.may_hold("", &file));
    }
}
