// A hanging pan-tilt mount. The line of sight passes through both axes, and at zero tilt it points
// straight down. Millimetres. Servos differ from maker to maker: measure yours.

// "clash" is whatever collides over the whole travel, and should come out empty.
part = "assembly"; // [assembly, base, yoke, cradle, clash]
servo = "micro"; // [micro, standard]
// Across the tilt axis, along it, and along the line of sight.
camera = [40, 40, 30];
pan = 25; // [-90:90]
tilt = 35; // [-90:90]
wall = 3;
play = 0.4;

/* [Hidden] */
$fn = 40;
micro = servo == "micro";
body = micro ? [23, 12.4, 32] : [40.7, 20, 46]; // the height includes the horn
shaft = micro ? 6.2 : 10.2; // from the nearer end
neck = micro ? 11 : 15.4; // from the tabs to the horn's face
tabs = micro ? 32.5 : 54;
tab_holes = micro ? [[-14, 0], [14, 0]] : [for (x = [-24.7, 24.7], y = [-5, 5]) [x, y]];
screw = micro ? 1.8 : 3.4;
horn = micro ? 7 : 8; // the radius of its screws

middle = body.x / 2 - shaft;
width = max(body.y + 4 * wall, 2 * horn + 10);
cheek = camera.y / 2 + play + wall; // the cradle's outer face
legs = [-(cheek + neck), cheek + 1]; // where the yoke's two legs begin
drop = max(norm([camera.x / 2, camera.z / 2 + wall]), middle + tabs / 2) + 2 * wall;

module box(from, to) translate(from) cube(to - from);
module hole(diameter) cylinder(d = diameter, h = 4 * wall, center = true);

// A servo's frame has the horn's face at the origin, and the shaft pointing up.
module servo() color("#30343b") {
    box([-shaft, -body.y / 2, -body.z], [body.x - shaft, body.y / 2, wall + 1 - neck]);
    translate([middle, 0, -neck - 1.3]) cube([tabs, body.y, 2.5], center = true);
    translate([0, 0, -neck]) cylinder(d = 6, h = neck - 1);
    translate([0, 0, -2]) cylinder(r = horn + 2, h = 1.95);
}

module servo_holes() translate([middle, 0, -neck]) {
    cube([body.x + play, body.y + play, 4 * wall], center = true);
    for (at = tab_holes) translate(at) hole(screw);
}

module horn_holes() {
    hole(6);
    for (turn = [0:90:270]) rotate(turn) translate([horn, 0]) hole(2);
}

module at_pan_servo() translate([0, 0, drop + wall]) rotate([180, 0, 0]) children();
module at_tilt_servo() translate([0, -cheek, 0]) rotate([-90, -90, 0]) children();

// Screws to the underside of an arm or a beam.
module base() color("#8a94a3") at_pan_servo() difference() {
    half = tabs / 2 + 2 * wall;
    top = -body.z - 2 * wall;
    translate([middle, 0, 0]) {
        box([-half, -width / 2, -neck], [half, width / 2, wall - neck]);
        for (turn = [0, 180]) rotate(turn) difference() {
            box([half - wall, -width / 2, top], [half + 14, width / 2, wall - neck]);
            box([half, -width, top + wall], [half + 15, width, 0]);
            translate([half + 7, 0, top]) hole(4.5);
        }
    }
    servo_holes();
}

module yoke() color("#2a78d6") difference() {
    union() {
        box([-width / 2, legs[0], drop], [width / 2, legs[1] + wall, drop + wall]);
        for (y = legs) box([-width / 2, y, middle - tabs / 2 - wall], [width / 2, y + wall, drop + 1]);
    }
    at_pan_servo() horn_holes();
    at_tilt_servo() servo_holes();
    translate([0, legs[1], 0]) rotate([90, 0, 0]) hole(3.2);
}

// The camera is strapped under it, through the two slots. An M3 screw is the second pivot.
module cradle() color("#eb6834") difference() {
    union() {
        box([-camera.x / 2, -cheek, camera.z / 2], [camera.x / 2, cheek, camera.z / 2 + wall]);
        for (y = [-cheek, cheek - wall])
            box([-width / 2, y, -horn - 4], [width / 2, y + wall, camera.z / 2 + 1]);
    }
    at_tilt_servo() horn_holes();
    translate([0, cheek, 0]) rotate([90, 0, 0]) hole(2.7);
    for (x = [-1, 1]) translate([x * (camera.x / 2 - 4), 0, camera.z / 2])
        cube([2.5, 12, 4 * wall], center = true);
}

module head(tilt) rotate([0, -tilt, 0]) {
    cradle();
    color("#e8eaee") cube(camera - [0, 0, 0.1], center = true);
    color("#15202e") translate([0, 0, -camera.z / 2 - 6]) cylinder(d = 14, h = 6);
}

// Faces that only touch do not count.
module apart() translate([0, 0.01, -0.01]) children();

if (part == "assembly") {
    base();
    at_pan_servo() servo();
    rotate(-pan) {
        yoke();
        at_tilt_servo() servo();
        head(tilt);
    }
}
if (part == "base") rotate([90, 0, 0]) base();
if (part == "yoke") rotate([180, 0, 0]) yoke();
if (part == "cradle") rotate([180, 0, 0]) cradle();
if (part == "clash") {
    for (angle = [-90:15:90]) {
        intersection() {
            apart() head(angle);
            union() { yoke(); at_tilt_servo() servo(); }
        }
        intersection() {
            rotate(angle) { yoke(); at_tilt_servo() servo(); }
            union() { base(); at_pan_servo() servo(); }
        }
    }
}
