//! Seeded random programs.

use fastrand::Rng;

/// A few instructions. X1 and X2 hold addresses, W3 to W5 hold data, and X6 to X8 serve translation.
fn fragment(rng: &mut Rng, label: &str, translates: bool) -> Vec<String> {
    let (at, data, other, number) = (rng.u8(1..3), rng.u8(3..6), rng.u8(3..6), rng.u8(1..3));
    let mut pick = |options: &[&'static str]| options[rng.usize(..options.len())];
    let (load, store, order) = (
        pick(&["LDR", "LDR", "LDAR", "LDAPR", "LDRH"]),
        pick(&["STR", "STR", "STLR", "STRB"]),
        pick(&["", "A", "L", "AL"]),
    );
    let barrier = pick(&["DMB SY", "DMB LD", "DMB ST", "DSB SY", "ISB"]);
    let text = match rng.u8(..if translates { 15 } else { 12 }) {
        0 | 1 => format!("{load} W{data},[X{at}]"),
        2 | 3 => format!("MOV W9,#{number}; {store} W9,[X{at}]"),
        4 => barrier.to_owned(),
        5 => format!("ADD W9,W{data},#{number}; {store} W9,[X{at}]"),
        6 => format!("EOR W9,W{other},W{other}; LDR W{data},[X{at},W9,SXTW]"),
        7 => format!("CBZ W{data},{label}; MOV W9,#{number}; STR W9,[X{at}]; {label}:"),
        8 => format!("CMP W{data},#1; CSEL X10,X1,X2,EQ; LDR W{other},[X10]"),
        9 => format!("MOV W9,#{number}; {}{order} W9,W{data},[X{at}]", if number == 1 { "LDADD" } else { "SWP" }),
        10 => format!("MOV W9,#{number}; CAS{order} W{data},W9,[X{at}]"),
        11 => format!("{label}: LDXR W{data},[X{at}]; STXR W9,W{other},[X{at}]; CBNZ W9,{label}"),
        12 | 13 => format!("STR X{},[X8]", 5 + number),
        _ => "DSB ISH; LSR X9,X1,#12; TLBI VAAE1IS,X9; DSB ISH".to_owned(),
    };
    text.split("; ").map(str::to_owned).collect()
}

/// A test of two or three threads. One in four has identical threads, and a question that treats them alike.
pub fn program(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let (identical, translates, count) = (seed.is_multiple_of(4), seed % 4 == 1, rng.usize(2..4));
    let shared = rng.u64(..);
    let threads: Vec<Vec<String>> = (0..count)
        .map(|thread| {
            let rng = &mut Rng::with_seed(if identical { shared } else { rng.u64(..) });
            (0..5 - count).flat_map(|i| fragment(rng, &format!("L{thread}{i}"), translates)).collect()
        })
        .collect();
    let mut text = format!("AArch64 random-{seed}\n{}{{\n", if translates && rng.bool() { "TTHM=HA\n" } else { "" });
    for thread in 0..count {
        text += &format!("{thread}:X1=x; {thread}:X2=y;\n");
        if translates {
            text += &format!("{thread}:X6=(oa:PA(x),af:0); {thread}:X7=(oa:PA(y)); {thread}:X8=PTE(x);\n");
        }
    }
    text += &format!("}}\n{};\n", (0..count).map(|thread| format!("P{thread}")).collect::<Vec<_>>().join("|"));
    for row in 0..threads.iter().map(Vec::len).max().unwrap_or(0) {
        text += &(threads.iter().map(|code| code.get(row).map_or("", String::as_str)).collect::<Vec<_>>().join("|")
            + ";\n");
    }
    let atom = |rng: &mut Rng| format!("X{}={}", rng.u8(3..6), rng.u8(..2));
    let common = atom(rng);
    let atoms: Vec<String> =
        (0..count).map(|thread| format!("{thread}:{}", if identical { common.clone() } else { atom(rng) })).collect();
    let joined = atoms.join(if rng.bool() { " /\\ " } else { " \\/ " });
    text + &format!(
        "locations [y; 0:X3; 1:X4;]\n{} (({joined}) /\\ ~x={})\n",
        if rng.bool() { "exists" } else { "forall" },
        rng.u8(..4)
    )
}
