struct Draw {
    shape_to_clip: mat4x4f,
    shape_to_view: mat4x4f,
    // Its alpha is the opacity, or negative where the vertices have colours.
    color: vec4f,
}

@group(0) @binding(0) var<uniform> draw: Draw;

struct Point {
    @builtin(position) clip: vec4f,
    @location(0) normal: vec3f,
    @location(1) color: vec3f,
}

@vertex
fn place(@location(0) position: vec3f, @location(1) normal: vec4f, @location(2) color: vec4f) -> Point {
    let own = select(draw.color.rgb, color.rgb, draw.color.a < 0.0);
    return Point(draw.shape_to_clip * vec4f(position, 1.0), (draw.shape_to_view * vec4f(normal.xyz, 0.0)).xyz, own);
}

// Lit from the upper left of the eye. An open mesh shows its back, which is lit alike.
@fragment
fn lit(point: Point) -> @location(0) vec4f {
    // Contours have no normals.
    if all(point.normal == vec3f(0.0)) {
        return vec4f(point.color, 1.0);
    }
    let unit = point.normal / max(length(point.normal), 1e-6);
    let normal = select(unit, -unit, unit.z > 0.0);
    let diffuse = max(dot(normal, vec3f(-0.35, -0.45, -0.82)), 0.0);
    let shine = pow(max(dot(normal, vec3f(-0.18, -0.24, -0.954)), 1e-6), 32.0);
    // Glass is denser where it is seen edge-on, which draws its outline.
    let opacity = select(1.0 - pow(max(1.0 - draw.color.a, 1e-6), 1.0 / max(abs(normal.z), 0.12)), 1.0, abs(draw.color.a) >= 1.0);
    return vec4f((point.color * (0.35 + 0.68 * diffuse) + 0.17 * shine) * opacity, opacity);
}

@fragment
fn plain(point: Point) -> @location(0) vec4f {
    return vec4f(point.color, 1.0);
}
