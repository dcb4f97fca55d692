//! Writes MATLAB level 5 files.

pub(crate) enum Mat {
    /// A shape, and the numbers with the first axis fastest.
    Numbers(Vec<usize>, Vec<f64>),
    Text(String),
    Cells(Vec<Mat>),
    /// Each field, with its value in each element.
    Struct(Vec<(&'static str, Vec<Mat>)>),
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let mut bytes = match data.len() as u32 {
        size @ 1..=4 => [&(size << 16 | kind).to_le_bytes(), data].concat(),
        size => [&kind.to_le_bytes(), &size.to_le_bytes(), data].concat(),
    };
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn words(kind: u32, words: &[usize]) -> Vec<u8> {
    element(kind, &words.iter().flat_map(|&word| (word as u32).to_le_bytes()).collect::<Vec<_>>())
}

impl Mat {
    pub(crate) fn row(values: &[f64]) -> Self {
        Self::Numbers(vec![1, values.len()], values.to_vec())
    }

    pub(crate) fn text(text: &str) -> Self {
        Self::Text(text.into())
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        let (class, shape, body) = match self {
            Self::Numbers(shape, values) => (
                6,
                shape.clone(),
                element(9, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>()),
            ),
            Self::Text(text) => {
                let codes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
                (4, vec![1, codes.len() / 2], element(4, &codes))
            }
            Self::Cells(cells) => {
                (1, vec![1, cells.len()], cells.iter().flat_map(|cell| cell.bytes("")).collect())
            }
            Self::Struct(fields) => {
                let names: String = fields.iter().map(|(name, _)| format!("{name:\0<32}")).collect();
                let count = fields[0].1.len();
                let values = (0..count)
                    .flat_map(|index| fields.iter().flat_map(move |(_, values)| values[index].bytes("")));
                (
                    2,
                    vec![1, count],
                    [words(5, &[32]), element(1, names.as_bytes()), values.collect()].concat(),
                )
            }
        };
        element(14, &[words(6, &[class, 0]), words(5, &shape), element(1, name.as_bytes()), body].concat())
    }
}

pub(crate) fn file(variables: &[(&str, Mat)]) -> Vec<u8> {
    let header = format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file");
    header.bytes().chain(variables.iter().flat_map(|(name, value)| value.bytes(name))).collect()
}
