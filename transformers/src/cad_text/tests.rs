use super::*;

const EQUATIONS: &str = "\u{feff}\"width\"= 50mm 'it's \"wide\"\r\n\r\n\"count\" = 4\r\n\
    \"pitch\" = \"Width\" / (\"count\" - 2)\r\n\"D1@Sketch1\"= -1.5 in\r\n\"tilt\" = sin(\"count\")\r\n";
const TABLE: &str = "PartNumber\tLength (mm)\t`Pad.1\\Draft` (deg)\tDensity (kg_m3)\r\n\
    short\t1.5in\t3\t7850\r\nlong\t80\t5\t2700\r\n";

fn get(text: &str, address: &str) -> Result<String> {
    let found = CadText.get(&File::new("a.txt", text), &[address], &mut Report::default())?;
    Ok(found[0].value.to_string())
}

fn set(text: &str, address: &str, value: &str) -> Result<String> {
    let value = Value::Number(hubwright_metamodel::Quantity::parse(value).unwrap());
    let bytes =
        CadText.patch(&File::new("a.txt", text), &[(address, value)], &mut Report::default())?;
    Ok(String::from_utf8(bytes).unwrap())
}

#[test]
fn equations_give_numbers_and_the_results_of_formulas() {
    assert_eq!(get(EQUATIONS, "WIDTH").unwrap(), "50 mm");
    assert_eq!(get(EQUATIONS, "\"D1@Sketch1\"").unwrap(), "-1.5 in");
    assert_eq!(get(EQUATIONS, "pitch").unwrap(), "25 mm");
    assert!(get(EQUATIONS, "tilt").unwrap_err().to_string().contains("it uses `sin`"));
    assert!(get(EQUATIONS, "widht").unwrap_err().to_string().contains("did you mean `width`"));
    assert!(get("\"a\"=\"b\"+\"b\"\n\"b\"=\"a\"", "a").unwrap_err().to_string().contains("circle"));
    assert!(get("\"a\"=1\nb = 2", "a").unwrap_err().to_string().contains("is no equation"));
}

#[test]
fn a_formula_is_not_read_by_the_rules_of_the_notation() {
    let value = |formula: &str| get(&format!("\"a\" = {formula}"), "a");
    for formula in ["10//2", "1/*2*/"] {
        assert!(value(formula).unwrap_err().to_string().contains("expected a value"), "{formula}");
    }
    for formula in ["2^3^2", "2 ^ -3 ^ 2", "2^(1+2)^2", "1+(2^abs(3)^2)"] {
        assert!(value(formula).unwrap_err().to_string().contains("needs brackets"), "{formula}");
    }
    for (formula, expected) in
        [("(2^3)^2", "64"), ("2^(3^2)", "512"), ("2^3-3^2", "-1"), ("2^-1*-4^2", "-8")]
    {
        assert_eq!(value(formula).unwrap(), expected, "{formula}");
    }
}

#[test]
fn only_the_digits_of_an_equation_change() {
    assert_eq!(set(EQUATIONS, "width", "3 cm").unwrap(), EQUATIONS.replace("50mm", "30mm"));
    assert_eq!(
        set(EQUATIONS, "D1@Sketch1", "50.8 mm").unwrap(),
        EQUATIONS.replace("-1.5 in", "2 in")
    );
    assert_eq!(set("\"a\"=1,5\n\"b\"=2", "b", "1e-7").unwrap(), "\"a\"=1,5\n\"b\"=0,0000001");
    assert!(set(EQUATIONS, "pitch", "1").unwrap_err().to_string().contains("not a plain number"));
    assert!(set(EQUATIONS, "width", "1 kg").is_err());
}

#[test]
fn each_of_many_addresses_finds_its_own_cell_of_a_design_table() {
    let rows: String = (0..300).map(|row| format!("C{row}\t{row}\t0\n")).collect();
    let file = File::new("a.txt", format!("PartNumber\tA (mm)\tB (mm)\n{rows}"));
    let addresses: Vec<_> = (0..300).map(|row| format!("a[c{row}]")).collect();
    let addresses: Vec<_> = addresses.iter().map(String::as_str).collect();
    let found = CadText.get(&file, &addresses, &mut Report::default()).unwrap();
    let found: Vec<_> = found.iter().map(|it| it.value.to_string()).collect();
    assert_eq!(found, (0..300).map(|row| format!("{row} mm")).collect::<Vec<_>>());
}

#[test]
fn a_design_table_is_addressed_by_parameter_and_configuration() {
    assert_eq!(get(TABLE, "Length[2]").unwrap(), "80 mm");
    assert_eq!(get(TABLE, "Length[short]").unwrap(), "1.5 in");
    assert_eq!(get(TABLE, "Pad.1\\Draft[long]").unwrap(), "5 deg");
    assert_eq!(get(TABLE, "density[1]").unwrap(), "7850 kg/m^3");
    assert_eq!(get("Length (mm)\t10\t20\nWidth (mm)\t3\t4\n", "Length[2]").unwrap(), "20 mm");
    assert_eq!(get("Length (mm)\n10\n20\n", "Length[2]").unwrap(), "20 mm");
    assert_eq!(get("LENGTH (MM)\tPartNumber\n10\t7\n20\t1\n", "Length[1]").unwrap(), "20 mm");
    assert!(get(TABLE, "Length[3]").unwrap_err().to_string().contains("no configuration `3`"));
    assert_eq!(set(TABLE, "Length[long]", "0.1 m").unwrap(), TABLE.replace("\t80", "\t100"));
    assert_eq!(set(TABLE, "Length[1]", "50.8 mm").unwrap(), TABLE.replace("1.5in", "2in"));
}
