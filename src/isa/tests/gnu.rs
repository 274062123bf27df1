//! Our assembler, decoder and printer against GNU binutils.

use super::samples::{any_target, spellings, word_of};
use super::{Exemptions, assemble, assert_none, isa, run, succeed};
use crate::error::ErrorKind;
use crate::isa::Decoded;
use fastrand::Rng;

/// What we encode and GNU as 2.40 may refuse. If it accepts one, the words must still agree.
const UNKNOWN_TO_GNU: &[(&str, &str)] = &[
    (r"LDIAPP|STILP|STLR .*!|LDAPR .*\], ?#", "FEAT_LRCPC3 is newer"),
    (r"LDAP |STLP ", "FEAT_LSCP is newer"),
    (r"(LDAPUR|STLUR) [BHSDQ]|LDAP1|STL1", "FEAT_LRCPC3 is newer"),
    (r"SWPP|LDCLRP|LDSETP", "FEAT_LSE128 is newer"),
    (r"MOV V\d+\.\d[HSD], ?V", "herd7 copies a vector in any arrangement"),
    (r"TLBI \w+NXS", "FEAT_XS is newer"),
    (r"TLBI (VM)?ALL\w*, ?XZR", "herd7 names the register that is not used"),
    (r"BAL |BNV ", "herd7 leaves out the dot of any condition"),
    (r"(ORN|EON|BICS) \w+, ?\w+, ?#", "herd7 inverts the immediate of any logical instruction"),
    (r"MOV \w+, ?#\d+, ?LSL|MOV \w+, ?#-\d+, ?LSL", "herd7 shifts the immediate of MOV"),
    (r"(MOV|TST|ANDS?|ORR|EOR|BIC) W.*#-?\d{10}", "herd7 cuts an immediate down to a W register"),
    (r"(LDR|STR)\w* .*, ?W\w+(, ?LSL #-?\d+)?\]", "herd7 zero-extends a W index"),
    (r"(LDR|STR|PRFM)\w* .*LSL\]", "herd7 shifts by 0 if no amount is given"),
    (r"(ADD|SUB|CMP|CMN).*#-?\d{4,}, LSL #0", "we shift a multiple of 4096 even so"),
    (r"(ADD|SUB|CMP|CMN).*ZR, ?(\w+, ?)?#", "herd7 allows the zero register beside an immediate"),
];

/// What GNU as encodes and we do not.
const ONLY_GNU: &[(&str, &str)] = &[
    (r".*\[.*#-?\d{10}", "GNU as cuts an offset down to 32 bits"),
    (r"D[MS]B #", "some options are reserved, or are speculation barriers"),
    (r"MRS .*ICC_(DIR|SGI1R|EOIR1)|MSR (CURRENTEL|CTR_EL0|MPIDR|ICC_IAR1)", "the register does not go this way"),
];

/// Where objdump's text need not be ours, or be refused as a missing feature.
const OBJDUMP_DIFFERS: &[(&str, &str)] = &[
    (r"LDPSW", "objdump rejects CONSTRAINED UNPREDICTABLE registers, which we refuse when they run"),
    (r"(mrs|msr|dc|ic|at|tlbi|dmb|dsb|isb) ", "a rare register or operation is reported as an unknown name"),
];

/// Each line's word, or `None` where GNU as refuses it.
fn gnu_words(texts: &[&str]) -> Vec<Option<u32>> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let mut lines: Vec<Option<String>> = texts.iter().map(|text| Some(text.to_lowercase())).collect();
    // Some errors are reported only once the rest are gone.
    loop {
        let source: String = lines.iter().flat_map(|line| [line.as_deref().unwrap_or(".inst 0"), "\n"]).collect();
        std::fs::write(folder.join("all.s"), source).unwrap();
        let output =
            run(folder, "aarch64-linux-gnu-as", &["-march=armv9.3-a+cssc+memtag", "-W", "all.s", "-o", "all.o"]);
        if output.status.success() {
            break;
        }
        let errors = String::from_utf8_lossy(&output.stderr);
        let number = |line: &str| line.strip_prefix("all.s:")?.split_once(": Error")?.0.parse::<usize>().ok();
        let refused = errors.lines().filter_map(number).filter_map(|line| lines[line - 1].take()).count();
        assert!(refused > 0, "{errors}");
    }
    // GNU as leaves the offset of an ADRP to the linker.
    succeed(folder, "aarch64-linux-gnu-ld", &["-Ttext=0x80000000", "-e0", "all.o", "-o", "all"]);
    succeed(folder, "aarch64-linux-gnu-objcopy", &["-O", "binary", "-j", ".text", "all", "all.bin"]);
    let bytes = std::fs::read(folder.join("all.bin")).unwrap();
    assert_eq!(bytes.len(), 4 * texts.len());
    let words = bytes.as_chunks::<4>().0.iter().map(|word| u32::from_le_bytes(*word));
    lines.iter().zip(words).map(|(line, word)| line.as_ref().map(|_| word)).collect()
}

/// Each word as objdump prints it, or `None` where it knows no instruction.
fn gnu_texts(words: &[u32]) -> Vec<Option<String>> {
    let folder = tempfile::tempdir().unwrap();
    let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    std::fs::write(folder.path().join("all.bin"), bytes).unwrap();
    let listing =
        succeed(folder.path(), "aarch64-linux-gnu-objdump", &["-Dz", "-b", "binary", "-m", "aarch64", "all.bin"]);
    let listing = String::from_utf8(listing).unwrap();
    let text = |(index, line): (usize, &str)| {
        let text = line.split("//").next().unwrap().trim().replace('\t', " ");
        // A target is printed as an address; a `#` comes before every other number.
        let text = match text.rsplit_once(" 0x").filter(|(_, digits)| digits.bytes().all(|d| d.is_ascii_hexdigit())) {
            Some((head, digits)) => {
                let here = if head.starts_with("adrp") { (4 * index) & !0xfff } else { 4 * index };
                format!("{head} .{:+}", u64::from_str_radix(digits, 16).unwrap().wrapping_sub(here as u64) as i64)
            }
            None => text,
        };
        (!text.starts_with(".inst")).then_some(text)
    };
    let texts: Vec<_> = listing.lines().filter_map(|line| line.splitn(3, '\t').nth(2)).enumerate().map(text).collect();
    assert_eq!(texts.len(), words.len());
    texts
}

#[test]
#[ignore = "needs binutils-aarch64-linux-gnu"]
fn every_spelling_is_encoded_as_gnu_as_encodes_it() {
    let exempt = Exemptions::new(UNKNOWN_TO_GNU);
    let only_gnu = Exemptions::new(ONLY_GNU);
    let spellings = spellings(&mut Rng::with_seed(1), 300, any_target);
    let texts =
        spellings.iter().flat_map(|spelling| spelling.read.iter().map(|read| &read.text).chain(&spelling.others));
    let mut theirs = gnu_words(&texts.map(String::as_str).collect::<Vec<&str>>()).into_iter();
    let mut faults = Vec::new();
    for spelling in &spellings {
        let mut compared = false;
        let texts = spelling.read.iter().map(|read| &read.text).chain(&spelling.others);
        for ((index, text), theirs) in texts.enumerate().zip(&mut theirs) {
            let ours = assemble(text);
            let word = ours.as_ref().ok().and_then(|instruction| instruction.word);
            compared |= index < spelling.read.len() && word.is_some() && word == theirs;
            let refused = ours.is_err_and(|error| error.kind() == ErrorKind::Unsupported);
            let excused = match (word, theirs) {
                (Some(_), None) => exempt.cover(text),
                (None, Some(_)) => refused || only_gnu.cover(text),
                _ => word == theirs,
            };
            if !excused {
                faults.push(format!("{text}: ours is {word:08x?}, and GNU's is {theirs:08x?}"));
            }
        }
        if !compared && !spelling.read.iter().all(|read| exempt.cover(&read.text)) {
            faults.push(format!("{}: never compared", spelling.name));
        }
    }
    assert_none(&faults);
}

/// Random words, and words near each entry: those of its neighbours show the gaps in its family.
fn random_words(rng: &mut Rng) -> Vec<u32> {
    let mut words: Vec<u32> = (0..60_000).map(|_| rng.u32(..)).collect();
    for entry in &isa().entries {
        words.extend((0..2000).map(|index| word_of(rng, entry) ^ (index & 1) << rng.u32(..32)));
    }
    words.sort_unstable();
    words.dedup();
    words
}

#[test]
#[ignore = "needs binutils-aarch64-linux-gnu"]
fn every_word_that_objdump_knows_is_read_alike_or_refused_by_name() {
    let exempt = Exemptions::new(UNKNOWN_TO_GNU);
    let words = random_words(&mut Rng::with_seed(2));
    let differs = Exemptions::new(OBJDUMP_DIFFERS);
    let mut faults = Vec::new();
    for (&word, theirs) in words.iter().zip(gnu_texts(&words)) {
        let ours = match isa().decode(word) {
            Decoded::Known(instruction) => Some(isa().print(&instruction)),
            Decoded::Undefined if theirs.is_some() => Some("an undefined word".to_owned()),
            Decoded::Undefined | Decoded::Missing(_) => None,
        };
        let word_for = |text: &str| assemble(text).map(|instruction| instruction.word);
        let agrees = match (&ours, &theirs) {
            (Some(ours), Some(theirs)) => {
                exempt.cover(ours)
                    || word_for(theirs).is_ok_and(|theirs| word_for(ours).is_ok_and(|ours| ours == theirs))
            }
            (Some(ours), None) => exempt.cover(ours) || differs.cover(ours),
            (None, Some(theirs)) if differs.cover(theirs) && word_for(theirs).is_err() => true,
            // Bits that should be ones or zeros, and are not, leave a word that we refuse and a text that we know.
            (None, Some(theirs)) => word_for(theirs).map_or_else(
                |error| error.kind() == ErrorKind::Unsupported,
                |ours| ours.is_some_and(|ours| ours != word),
            ),
            (None, None) => true,
        };
        if !agrees {
            faults.push(format!("{}: we read {word:08x} as {ours:?}", theirs.unwrap_or_default()));
        }
    }
    assert_none(&faults);
}
