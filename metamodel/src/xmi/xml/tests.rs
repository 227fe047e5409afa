use super::*;

fn parse(text: &str) -> crate::Result<Tree> {
    Tree::parse(&Source::new("a", text))
}

const DOCUMENT: &str = "<?xml version=\"1.0\"?>\n<!DOCTYPE a [<!ENTITY e \"<b>\">]>\n\
    <x:a b = '>\"' c=\"/>\"d=\"1&lt;\n2&#xA;\"><!-- <c> --><d e=\"µ\"/>\n\
    <e> </e ><f>1 &amp; <![CDATA[</f>&]]>&#xb5;\r\n</f><g>a&gt;b</g><?h?></x:a>";

#[test]
fn markup_in_values_and_asides_is_no_element() {
    let tree = parse(DOCUMENT).unwrap();
    assert_eq!(tree.prolog(), "<!DOCTYPE a [<!ENTITY e \"<b>\">]>");
    let root = tree.root();
    let attributes = root.attributes().map(|(name, value)| format!("{name}={value}"));
    assert_eq!(attributes.collect::<Vec<_>>(), ["b=>\"", "c=/>", "d=1< 2\n"]);
    let children: Vec<_> = root.children().collect();
    let names: Vec<_> = children.iter().map(|child| child.name()).collect();
    assert_eq!((root.name(), names), ("x:a", vec!["", "d", "e", "f", "g", ""]));
    let texts: Vec<_> = children.iter().filter_map(|child| child.text()).collect();
    assert_eq!(texts, ["", " ", "1 & </f>&µ\n", "a>b"]);
    assert_eq!(children[0].written(), "<!-- <c> -->");
    assert_eq!(children[1].attribute("e").unwrap(), "µ");
    assert_eq!(children[2].written(), "<e> </e >");
}

#[test]
fn no_part_of_a_document_is_one() {
    for (length, _) in DOCUMENT.char_indices() {
        assert!(parse(&DOCUMENT[..length]).is_err(), "{length}");
    }
}

#[test]
fn damage_is_located() {
    let many: String = ('a'..='z').map(|name| format!(" {name}=''")).collect();
    let many = format!("<a{many} k=''/>");
    for (text, column, cause) in [
        ("<a><b></a>", 7, "expected `</b>`, but found `</a>`"),
        ("<a/></a>", 5, "`</a>` closes no element"),
        ("<a></a b>", 8, "expected `>`"),
        ("< a/>", 1, "no usable name"),
        ("<a b/>", 5, "expected `=`"),
        ("<a b=1/>", 6, "a value in quotes"),
        ("<a b='1/>", 6, "never closed"),
        ("<a b='' <c/>", 9, "an attribute or the end of the tag"),
        ("<a b='' b=''/>", 9, "`b` is given twice"),
        (many.as_str(), 134, "`k` is given twice"),
        ("<a>b & c</a>", 6, "write `&amp;`"),
        ("<a>b &c;</a>", 6, "`&c;` is not one of XML's own"),
        ("<a b='&c;'/>", 7, "`&c;` is not one of XML's own"),
        ("<a><!-- </a>", 4, "not well-formed"),
        ("<a/>b", 5, "text outside any element"),
        ("<a/><b/>", 5, "a second top-level element"),
    ] {
        let message = parse(text).err().unwrap().to_string();
        let is_located = message.starts_with(&format!("a:1:{column}: "));
        assert!(is_located && message.contains(cause), "{text}: {message}");
    }
}
