//! Nav2's maps.

use image::codecs::pnm::PnmDecoder;
use image::{DynamicImage, ImageFormat};

use super::*;

/// `pursuer site` on the room's YAML with one text replaced, and this image.
fn room(image: impl AsRef<[u8]>, [old, new]: [&str; 2], flags: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.file("room.pgm", image);
    pursuer(&format!(
        "site {} {flags}",
        scratch.file("room.yaml", fixture("room.yaml").replace(old, new))
    ))
}

const AS_IT_IS: [&str; 2] = ["negate", "negate"];

/// The room's 4 by 3 cells as the image has them, with `#` for those that are not free.
fn picture(site: &Site) -> String {
    let cell = |column: i32, row: i32| {
        if is_blocked(site, [11 + 2 * column, 25 - 2 * row].map(f64::from)) { '#' } else { '.' }
    };
    [0, 1, 2].map(|row| (0..4).map(|column| cell(column, row)).collect::<String>()).join(" ")
}

fn encoded(image: DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image.write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

#[test]
fn only_free_cells_are_free_in_every_mode() {
    let pgm = fixture("room.pgm");
    let site = room(&pgm, AS_IT_IS, "").says("endlessly high").site();
    assert_eq!(picture(&site), "#..# .... ...#");
    assert!(is_blocked(&site, [9.9, 23.0]) && is_blocked(&site, [5000.0, 0.0]));
    assert_eq!(picture(&room(&pgm, ["negate: 0", "mode: scale"], "").site()), "#..# .... ...#");
    for change in ["negate: 1", "negate: true", "mode: raw"] {
        assert_eq!(picture(&room(&pgm, ["negate: 0", change], "").site()), ".### #### ####");
    }
    let lenient = room(&pgm, ["0.196", "0.25"], "").says("1 cell of grey 205");
    assert_eq!(picture(&lenient.site()), "#... .... ...#");
    let low = room(&pgm, AS_IT_IS, "--obstacle-height 2.5").site();
    assert!(low.obstacles().iter().all(|obstacle| obstacle.top() == Some(2.5)));
}

#[test]
fn the_threshold_and_the_rule_for_unknown_cells_apply_to_a_file() {
    // Occupied, graded at 67 and at 9, and free. The first mode has the graded ones as unknown.
    let pgm = "P2 4 3 255\n0 128 195 255 255 255 255 255 255 255 255 255\n";
    for (mode, flags, top_row) in [
        ("trinary", "--map-threshold 100", "###."),
        ("trinary", "--map-unknown free", "#..."),
        ("scale", "--map-unknown free", "###."),
        ("scale", "--map-threshold 65", "##.."),
        ("scale", "--map-threshold 100", "#..."),
    ] {
        let ran = room(pgm, ["negate: 0", &format!("mode: {mode}")], flags);
        let site = ran.says("map_threshold").site();
        assert_eq!(picture(&site), format!("{top_row} .... ...."), "{mode} {flags}");
        assert_eq!(is_blocked(&site, [0.0, 0.0]), !flags.contains("free"));
    }
    pursuer(&format!("site {SITES}/yard.json --map-unknown free")).fails(2, "for a Nav2 map");
    room(pgm, AS_IT_IS, "--map-threshold 101").fails(2, "--map-threshold");
}

#[test]
fn every_kind_of_image_reads_the_same_and_what_is_transparent_is_unknown() {
    let decoder = PnmDecoder::new(std::io::Cursor::new(fixture("room.pgm"))).unwrap();
    let grey = DynamicImage::from_decoder(decoder).unwrap();
    let expected = room(fixture("room.pgm"), AS_IT_IS, "").site();
    for image in
        [grey.clone(), grey.to_luma16().into(), grey.to_rgb8().into(), grey.to_rgba8().into()]
    {
        assert_eq!(room(encoded(image, ImageFormat::Png), AS_IT_IS, "").site(), expected);
    }
    use ImageFormat::{Bmp, Gif, Jpeg, Tga, Tiff, WebP};
    for format in [Bmp, Gif, Jpeg, Tga, Tiff, WebP] {
        // A TGA image is told only by its name. JPEG blurs, so its cells are made large.
        let (scratch, name) = (Scratch::new(), format!("room.{}", format.extensions_str()[0]));
        let large = grey.resize_exact(32, 24, image::imageops::FilterType::Nearest);
        scratch.file(&name, encoded(large.to_rgb8().into(), format));
        let yaml = fixture("room.yaml").replace("room.pgm", &name).replace("0.196", "0.1");
        let yaml = scratch.file("room.yaml", yaml.replace("resolution: 2", "resolution: 0.25"));
        let site = pursuer(&format!("site {yaml}")).site();
        assert_near(site.obstacles()[1..].iter().map(area).sum(), 3.0 * 4.0, 1e-9);
    }
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packed, fixture("room.pgm").as_bytes()).unwrap();
    assert_eq!(room(packed.finish().unwrap(), AS_IT_IS, "").site(), expected);
    let binary = [&b"P5\n# saved\n4 3\n255\n"[..], grey.as_bytes()].concat();
    assert_eq!(room(binary, AS_IT_IS, "").site(), expected);
    assert_eq!(
        picture(&room("P2 4 3 15\n0 15 15 9 15 15 15 15 15 15 15 7\n", AS_IT_IS, "").site()),
        picture(&expected)
    );

    let mut faint = grey.to_rgba8();
    faint.get_pixel_mut(1, 1).0[3] = 254;
    assert_eq!(
        picture(&room(encoded(faint.into(), ImageFormat::Png), AS_IT_IS, "").site()),
        "#..# .#.. ...#"
    );
}

#[test]
fn every_spelling_that_nav2_takes_is_read() {
    let (pgm, yaml) = (fixture("room.pgm"), fixture("room.yaml"));
    let expected = room(&pgm, AS_IT_IS, "").site();
    let flow = format!("{{{}}}", yaml.trim().replace('\n', ", "));
    for change in [
        ["resolution: 2", "resolution: '2'"],
        ["resolution: 2", "resolution:\t+2.e0  # m"],
        ["resolution: 2", "resolution: !!float 2\n\t\nresolution: 5"],
        ["negate: 0", "negate: \"0\""],
        ["negate: 0", "negate: No"],
        ["negate: 0", "negate: off\nmode: Trinary"],
        ["image", "%YAML:1.0\n---\nimage"],
        [&yaml, &flow],
    ] {
        assert_eq!(room(&pgm, change, "").site(), expected, "{change:?}");
    }
    for change in ["negate: yes", "negate: 'true'", "negate: 2"] {
        assert_eq!(picture(&room(&pgm, ["negate: 0", change], "").site()), ".### #### ####");
    }
    let crossed = room(&pgm, ["0.196", "0.9"], "").says("over occupied_thresh");
    assert!(picture(&crossed.site()).starts_with('#'));
}

#[test]
fn the_yaw_turns_the_map_about_its_corner_and_that_is_told() {
    let site = room(fixture("room.pgm"), ["20, 0]", "20, 1.5707963]"], "").says("yaw").site();
    assert_eq!(
        [[9.0, 21.0], [5.0, 21.0], [11.0, 21.0]].map(|place| is_blocked(&site, place)),
        [false, true, true]
    );
}

#[test]
fn a_faulty_map_is_refused_with_its_cure() {
    let pgm = fixture("room.pgm");
    for (change, words) in [
        (["room.pgm", "gone.pgm"], "gone.pgm: there is no such file"),
        (["resolution: 2", "resolution: 0"], "its resolution is 0"),
        (["resolution: 2", ""], "missing field `resolution`"),
        (["20, 0]", "20]"], "origin"),
        (["0.196", "19.6"], "free_thresh is 19.6"),
        (["negate: 0", "mode: binary"], "trinary, scale or raw"),
    ] {
        room(&pgm, change, "").fails(3, words);
    }
    room("P5\n4 3\n255\nabc", AS_IT_IS, "").fails(3, "save it again");
    room("P5\n50000 50000\n255\n", AS_IT_IS, "").fails(3, "50000 × 50000 cells");
}
