// The programs of this folder in Ascent's syntax. `peer.rs` includes them once for each of its macros.

pub(crate) fn run(case: &str, facts: &Path) -> ! {
    match case {
        "closure_linear" => closure_linear(facts),
        "closure_nonlinear" => closure_nonlinear(facts),
        "same_generation" => same_generation(facts),
        "andersen" => andersen(facts),
        "alias" => alias(facts),
        "triangles" => triangles(facts),
        "long_path" => long_path(facts),
        "shop" => shop(facts),
        _ => panic!("there is no case `{case}`"),
    }
}

fn closure_linear(facts: &Path) -> ! {
    let model = ascent_run! {
        relation edge(i32, i32) = read(facts, "edge");
        relation path(i32, i32);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), edge(y, z);
    };
    finish!(model: path)
}

fn closure_nonlinear(facts: &Path) -> ! {
    let model = ascent_run! {
        relation edge(i32, i32) = read(facts, "edge");
        relation path(i32, i32);
        path(x, y) <-- edge(x, y);
        path(x, z) <-- path(x, y), path(y, z);
    };
    finish!(model: path)
}

fn same_generation(facts: &Path) -> ! {
    let model = ascent_run! {
        relation parent(i32, i32) = read(facts, "parent");
        relation peer(i32, i32);
        peer(x, y) <-- parent(x, p), parent(y, p), if x != y;
        peer(x, y) <-- parent(x, p), peer(p, q), parent(y, q);
    };
    finish!(model: peer)
}

fn andersen(facts: &Path) -> ! {
    let model = ascent_run! {
        relation address(i32, i32) = read(facts, "address");
        relation copy(i32, i32) = read(facts, "copy");
        relation load(i32, i32) = read(facts, "load");
        relation store(i32, i32) = read(facts, "store");
        relation points(i32, i32);
        points(v, o) <-- address(v, o);
        points(v, o) <-- copy(v, w), points(w, o);
        points(v, o) <-- load(v, p), points(p, cell), points(cell, o);
        points(cell, o) <-- store(p, w), points(p, cell), points(w, o);
    };
    finish!(model: points)
}

fn alias(facts: &Path) -> ! {
    let model = ascent_run! {
        relation entry(i32) = read(facts, "entry");
        relation allocate(i32, i32, i32) = read(facts, "allocate");
        relation copy(i32, i32) = read(facts, "copy");
        relation load(i32, i32, i32) = read(facts, "load");
        relation store(i32, i32, i32) = read(facts, "store");
        relation call(i32, i32, i32) = read(facts, "call");
        relation pass(i32, i32, i32) = read(facts, "pass");
        relation result(i32, i32, i32) = read(facts, "result");
        relation within(i32, i32) = read(facts, "within");
        relation live(i32, i32);
        relation points(i32, i32, i32, i32);
        relation holds(i32, i32, i32, i32, i32);
        relation alias(i32, i32, i32);
        live(f, 0) <-- entry(f);
        live(g, s) <-- live(f, _), call(s, f, g);
        points(v, c, o, c) <-- live(f, c), allocate(v, o, f);
        points(v, c, o, b) <-- points(w, c, o, b), copy(v, w);
        points(v, s, o, b) <-- points(w, _, o, b), pass(s, w, v);
        points(v, c, o, b) <-- points(w, s, o, b), result(s, v, w), within(v, f), live(f, c);
        holds(p, a, k, o, b) <-- store(v, k, w), points(v, c, p, a), points(w, c, o, b);
        points(v, c, o, b) <-- load(v, w, k), points(w, c, p, a), holds(p, a, k, o, b);
        alias(v, w, c) <-- points(v, c, o, b), points(w, c, o, b), if v < w;
    };
    finish!(model: points, holds, alias)
}

fn triangles(facts: &Path) -> ! {
    let model = ascent_run! {
        relation edge(i32, i32) = read(facts, "edge");
        relation triangle(i32, i32, i32);
        triangle(a, b, c) <-- edge(a, b), edge(b, c), if a < b && a < c, edge(c, a);
    };
    finish!(model: triangle)
}

fn long_path(facts: &Path) -> ! {
    let model = ascent_run! {
        relation start(i32) = read(facts, "start");
        relation edge(i32, i32) = read(facts, "edge");
        relation reached(i32);
        reached(x) <-- start(x);
        reached(y) <-- reached(x), edge(x, y);
    };
    finish!(model: reached)
}

fn shop(facts: &Path) -> ! {
    let model = ascent_run! {
        relation purchase(i32, i32, i32, i32) = read(facts, "purchase");
        relation price(i32, i32) = read(facts, "price");
        relation refund(i32) = read(facts, "refund");
        relation customer(i32, i32) = read(facts, "customer");
        relation kept(i32, i32, i32, i32);
        relation spent(i32, i32, i32);
        relation region(i32);
        relation top(i32, i32);
        relation best(i32, i32);
        relation popular(i32);
        relation mainstream(i32);
        relation niche(i32);
        kept(c, i, p, q * cents) <-- purchase(i, c, p, q), price(p, cents), !refund(i);
        spent(r, c, total) <-- customer(c, r), agg total = sum(cents) in kept(c, _, _, cents);
        region(r) <-- customer(_, r);
        top(r, most) <-- region(r), agg most = max(total) in spent(r, _, total);
        best(r, c) <-- spent(r, c, total), top(r, total);
        popular(p) <-- price(p, _), agg n = count() in kept(_, _, p, _), if n >= 40;
        mainstream(c) <-- kept(c, _, p, _), popular(p);
        niche(c) <-- spent(_, c, total), if *total > 0, !mainstream(c);
    };
    finish!(model: kept, spent, best, popular, niche)
}
