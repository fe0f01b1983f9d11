use super::*;
use crate::formats::hints::TimeUnit;

#[test]
fn names_order_units_stamps_and_layouts_all_give_the_same_flight() {
    for table in [
        "Z,Y,X,Time\n4,0,0,5\n4,0,12,15\n4,0,0,25",
        "0 0 0 4\n10  12 0 4\n20 0 0 4\n",
        "# time x y z qx qy qz qw\n1.8e9 0 0 4 0 0 0 1\n1.80000001e9 12 0 4 0 0 0 1\n1.80000002e9 0 0 4 0 0 0 1\n",
        "#timestamp [ns],p_RS_R_x [m],p_RS_R_y [m],p_RS_R_z [m]\n5,0,0,4\n10000000005,12,0,4\n20000000005,0,0,4\n",
        "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.pose.position.x,field.pose.position.y,field.pose.position.z\n7,0,1000000000,map,0,0,4\n8,1,11000000000,map,12,0,4\n9,2,21000000000,map,0,0,4\n",
        "stamp,px,py,pz\n1800000000123,0,0,4\n1800000010123,12,0,4\n1800000020123,0,0,4\n",
        "t,tx,ty,tz\n1800000000.123456789,0,0,4\n1800000010.123456789,12,0,4\n1800000020.123456789,0,0,4\n",
        "sec,nanosec,x,y,z\n7,500000000,0,0,4\n17,500000000,12,0,4\n27,500000000,0,0,4\n",
        "time_ms,x_cm,y (mm),z [m]\n0,0,0,4\n10000,1200,0,4\n20000,0,0,4\n",
        "time,x,y,z\n2025-07-11T23:59:55Z,0,0,4\n2025-07-12T02:00:05+02:00,12,0,4\n2025-07-12 00:00:15,0,0,4\n",
        "time,north,east,down\n9:59:55,0,0,-4\n10:00:05,0,12,-4\n10:00:15,0,0,-4\n",
        "Flight 7, 12 March\n\nt (s);x (m);y (m);z (m);\n0,0;0;0;4,0;\n;;;;\n10;12,000;0;4;\n20;−0;0;4;\n",
        "t\tx\ty\tz\tnote\n0\t0\t0\t4\t\"a\nb\"\n10\t12\t0\t4\t\nt\tx\ty\tz\tnote\n20\t0\t0\t4\tend\n",
        "\"t\", \"x\", \"y\", \"z\"\n0, 0, 0, 4\n10, 12, 0, 4\n10, 12, 0, 4\n# a pause\n20, 0, 0, 4\n",
        "time,x,y,z,n\n23:59:55,0,0,4,1\n00:00:05,12,0,4,2\n00:00:15,0,0,4,3\n",
        "time,x,y,z\n00:55.0,0,0,4\n01:05.0,12,0,4\n01:15.0,0,0,4\n",
        "__time,/o/position/x,/o/position/y,/o/position/z\n0,0,0,4\n10,12,0,4\n20,0,0,4\n",
        "x,y,z,speed,hold\n0,0,4,1.2,0\n12,0,4,1.2,\n0,0,4,0,0\n",
        "# t x y z as logged today\n0 0 0 4\n10 12 0 4\n20 0 0 4\n",
        "id,t,x,y,z\n1,0,0,0,4\n2,10,12,0,4\n3,20,0,0,4\n",
    ] {
        assert_flight(table, &Hints::default(), &OUT_AND_BACK, 1e-12);
    }
    assert_flight(
        b"H\xf6he \xfcber Grund\nt,x,y,z\n0,0,0,4\n10,12,0,4\n20,0,0,4",
        &Hints::default(),
        &OUT_AND_BACK,
        0.0,
    );
}

#[test]
fn hints_say_what_the_table_does_not() {
    let hinted = |change: fn(&mut Hints)| {
        let mut hints = Hints::default();
        change(&mut hints);
        hints
    };
    let cases: [(&str, &str, Hints); 4] = [
        ("x,y,z\n0,0,4\n12,0,4\n0,0,4", "--uav-speed", at_speed(1.2)),
        ("t,x,y,z\n0,0,0,-4\n10,0,12,-4\n20,0,0,-4", "--ned", hinted(|h| h.ned = true)),
        (
            "uav,t,x,y,z\na,0,0,0,4\nb,0,9,9,9\na,10,12,0,4\na,20,0,0,4",
            "--drone: \"a\", \"b\"",
            hinted(|h| h.drone = Some("a".into())),
        ),
        (
            "t,x,y,z\n0,0,0,4\n1e10,12,0,4\n2e10,0,0,4",
            "check the unit",
            hinted(|h| h.time_unit = Some(TimeUnit::Ns)),
        ),
    ];
    for (table, message, hints) in cases {
        assert_refused(table, &Hints::default(), message);
        assert_flight(table, &hints, &OUT_AND_BACK, 1e-12);
    }
    assert_warns("t,x,y,z\n0,0,0,0\n5,0,0,-10\n9,0,0,1.5", &Hints::default(), "--ned");
    assert_warns("t,lat,lon,alt\n0,45,7,34\n5,45,7,44", &Hints::default(), "--home-altitude");
    let held = [[0.0, 0.0, 0.0, 4.0], [30.0, 0.0, 0.0, 4.0]];
    assert_flight("x,y,z,hold (s)\n0,0,4,30", &Hints::default(), &held, 0.0);
    assert_warns("t,x,y,z\n0,0,0,4\n10000,12,0,4\n20000,0,0,4", &Hints::default(), "--time-unit");
}

#[test]
fn uav_speed_overrides_the_times_and_hovers_keep_theirs() {
    let expected = [[0.0, 0.0, 0.0, 4.0], [4.0, 12.0, 0.0, 4.0], [11.0, 12.0, 0.0, 4.0]];
    assert_flight("t,x,y,z\n0,0,0,4\n10,12,0,4\n17,12,0,4", &at_speed(3.0), &expected, 0.0);
}

#[test]
fn a_stamp_that_repeats_at_another_place_keeps_the_place() {
    let table = "t,x,y,z\n0,0,0,4\n5,10,0,4\n5,10.5,0,4\n9,0,0,4";
    assert_flight(
        table,
        &Hints::default(),
        &[
            [0.0, 0.0, 0.0, 4.0],
            [5.0, 10.0, 0.0, 4.0],
            [5.25, 10.5, 0.0, 4.0],
            [9.0, 0.0, 0.0, 4.0],
        ],
        0.0,
    );
    assert_warns(table, &Hints::default(), "line 4: the time repeats");
}

#[test]
fn faults_and_ambiguities_are_refused_by_line() {
    for (table, message) in [
        ("t,x,y,z\r\n0,0,0,4\r\n\r\n1,one,0,4", "line 4: column \"x\" has \"one\""),
        ("t,x,y,z\n0,0,0,4\n\n\n1,NaN,0,4", "line 5: column \"x\" has \"NaN\""),
        ("t,x,y,z\n0,0,0,4\n1,1e300,0,4", "line 3: x is 1e300"),
        ("t,x,y,z\n0,0,0,4\n1,2,3", "line 3: column \"z\" has no value"),
        ("t,x,y,z\n0,0,0,4\n1,2,5,3,4", "line 3: the row has 5 values"),
        ("t,x,y,z\n0,0,0,4\n5,1,0,4\n3,2,0,4", "line 4: the time 3 s does not follow 5 s"),
        ("t,x,y,z\n0,0,0,4\n0,9,9,4\n1,1,0,4", "line 3: the time 0 s does not follow"),
        ("t,x,y,z\n0,\"1,234\",0,4", "line 2: the comma in \"1,234\""),
        ("t;x;y;z\n0;1.234;0;4\n1;2,5;0;4", "line 3: \"2,5\" has a comma and line 2 a point"),
        ("t,x,y,z\n01/02/2024 10:00,0,0,4", "line 2: column \"t\" has \"01/02/2024 10:00\""),
        ("t,x,y\n0,1,2\n1,2,3", "line 1: the header \"t,x,y\""),
        ("a,b,c,d\n0,1,2,3", "does not name a whole position"),
        ("t,x,x,y,z\n0,1,2,3,4", "two columns are named \"x\""),
        ("t,x (furlong),y,z\n0,1,2,3", "the unit of \"x (furlong)\""),
        ("0 1 2 3 4\n", "5 columns and no header"),
        ("t,x,y,z\n", "no rows"),
        ("t,x,y,z\n00:30,0,0,4", "\"00:30\", which is not a time"),
        ("waypoints:\n- {x: 0, y: 0, z: 5}", "give a Path"),
        ("t,x,y,z\n0,0,0,4\n#DIV/0!,1,0,4", "line 3: column \"t\" has \"#DIV/0!\""),
        ("# columns: t x y z\n0 0 0 4\n", "line 2: the row has 4 values, and the header 5 words"),
        ("time,x,y,z\n45720.3958333,0,0,4\n45720.3959491,12,0,4", "a spreadsheet's days"),
        ("t,lat,lon,alt\n0,45,7,4\n1,-45,7,4", "line 3: latitude -45, longitude 7 is"),
        ("t,lat,lon,amsl\n0,45,7,304", "--home-altitude"),
    ] {
        assert_refused(table, &Hints::default(), message);
    }
}

// At 45° a thousandth of a degree on WGS 84 is 111.132 m northwards and 78.847 m eastwards.

#[test]
fn latitude_and_longitude_become_metres_about_the_first_row_and_back() {
    let table = "t,longitude,latitude,amsl\n0,7.5,45,4\n9,7.501,45.001,6";
    let hints = Hints { home_altitude: Some(1.0), ..Hints::default() };
    assert_flight(table, &hints, &[[0.0, 0.0, 0.0, 3.0], [9.0, 78.847, 111.132, 5.0]], 0.002);
    let Reading { flight, home, .. } = reading(table, &hints);
    let [lat, lon] = home.unwrap().geographic(flight.position_at(9.0).xy());
    assert!((lat - 45.001).abs() < 1e-9 && (lon - 7.501).abs() < 1e-9);
}

#[test]
fn a_litchi_mission_has_its_speeds_waits_and_feet() {
    let expected = [
        [0.0, 0.0, 0.0, 30.48],
        [2.5, 0.0, 0.0, 30.48],
        [58.066, 0.0, 111.132, 30.48],
        [77.777, 78.846, 111.132, 30.48],
    ];
    assert_flight(fixture("litchi.csv"), &Hints::default(), &expected, 0.002);
}
