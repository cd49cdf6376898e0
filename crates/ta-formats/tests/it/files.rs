use std::{fs, io};

use ta_formats::{ErrorKind, Format, from_str, read_file, write_file, write_file_as};

use crate::{SAMPLE, edited, light_switch};

#[test]
fn the_extension_chooses_the_format_and_nothing_is_left_behind() {
    let folder = tempfile::tempdir().unwrap();
    let starts = [
        ("m.json", "{"),
        ("m.XML", "<?xml"),
        ("m.tck", "system:"),
        ("m.dot", "digraph"),
        ("m.svg", "<svg"),
    ];
    for (name, start) in starts {
        let path = folder.path().join(name);
        write_file(&path, &light_switch()).unwrap();
        assert!(
            fs::read_to_string(&path).unwrap().starts_with(start),
            "{name}"
        );
    }
    let error = write_file(folder.path().join("m.png"), &light_switch()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), starts.len());
}

#[test]
fn the_content_outweighs_the_extension() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    write_file_as(&path, &light_switch(), Format::Uppaal).unwrap();
    assert_eq!(read_file(&path).unwrap(), light_switch());
}

#[test]
fn a_failed_write_keeps_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.xml");
    write_file(&path, &light_switch()).unwrap();
    let huge = from_str(&edited(SAMPLE, "60", "2000000000")).unwrap();
    assert_eq!(
        write_file(&path, &huge).unwrap_err().kind(),
        ErrorKind::Limit
    );
    assert_eq!(read_file(&path).unwrap(), light_switch());
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.json");
    assert_eq!(
        read_file(&path).unwrap_err().kind(),
        ErrorKind::Io(io::ErrorKind::NotFound)
    );
    let error = write_file(path.join("m.json"), &light_switch()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io(io::ErrorKind::NotFound));
    fs::write(
        &path,
        edited(SAMPLE, r#""initial": "off""#, r#""initial": "of""#),
    )
    .unwrap();
    let expected = format!(
        r#"{}:7:14: the location "of" is not declared"#,
        path.display()
    );
    assert_eq!(read_file(&path).unwrap_err().to_string(), expected);
    fs::File::create(&path)
        .unwrap()
        .set_len((256 << 20) + 1)
        .unwrap();
    assert_eq!(read_file(&path).unwrap_err().kind(), ErrorKind::Limit);
}

#[cfg(unix)]
#[test]
fn links_and_permissions_survive_a_write() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [plain, real, link] =
        ["plain", "real.json", "link.json"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    fs::write(&plain, "").unwrap();
    symlink("real.json", &link).unwrap();
    write_file(&link, &light_switch()).unwrap();
    assert_eq!(mode(&real), mode(&plain));
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    write_file(&link, &light_switch().with_name("new")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(
        (read_file(&real).unwrap().name(), mode(&real)),
        ("new", 0o640)
    );
}
