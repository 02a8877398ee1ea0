//! Tells an AT&T makefile from an NMAKE one.

use regex::Regex;

/// What no working NMAKE makefile has, even in an inline file.
const SIGNS: &str = r"(?mx)
      ^ ([^\s\#!=][^=\n]*\s)? :(ALL|COMMAND|COPY|FUNCTION|INSTALL[A-Z]*|JOINT|LIBRARY|LINK|MAKE|PACKAGE):(\s|$)
    | ^ \.SOURCE (\.\S+)? [\ \t]* :
    | ^ [^\s\#!=][^=\n]* : .* \s \.(FUNCTION(AL)?|JOINT|MAKE|OPERATOR|USE|VIRTUAL) (\s|$)
    | ^ \w+ [\ \t]* ==[\ \t]
    | ^ \S+ [\ \t]* :: .* \s -l\w
    | \$\(>[:)] | \$\(<\) .* \s\$\(\*\)(\s|$) | \s\$\(\*\)\s .* \$\(<\)
    | \$\( [\w.*<]+ : ([BDS]:[BDS][:=)] | N!?=\* | T=[DFG][:)])
";

/// Whether the makefile is AT&T's. `line` is the one that NMAKE could not read, if there is one.
pub fn recognizes(makefile: &str, line: &str) -> bool {
    line.starts_with("/*") || Regex::new(SIGNS).is_ok_and(|signs| signs.is_match(makefile))
}
