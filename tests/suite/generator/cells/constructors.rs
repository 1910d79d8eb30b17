//! Data types: their declarations, their values, and guards that dispatch on them.

use super::super::term::Term;
use super::Author;
use super::reads::Place;
use super::types::{Constructor, DataType, Ty};

impl Constructor {
    /// The text and the type of each argument of the value that `holder` names.
    fn fields(&self, holder: &str) -> Vec<(String, Ty)> {
        let fields = self.arguments.iter().enumerate();
        fields.map(|(position, &ty)| (format!("({holder}.arg{position})"), ty)).collect()
    }
}

impl Author {
    /// Declares an enumeration, or a type whose constructors have up to two arguments.
    pub(super) fn declare_data_type(&mut self) -> Ty {
        let name = self.fresh("Data");
        let most_arguments = self.pick(&[0, 2, 2]);
        let mut text = format!("data {name} ;;");
        let mut constructors = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 3, 3, 4]).max(2 - most_arguments) {
            let count = self.random.usize(..=most_arguments);
            let arguments = (0..count).map(|_| self.some_type()).collect();
            let constructor = Constructor { name: self.fresh("Case"), arguments };
            let parameters = [" x", " y"][..count].concat();
            text += &format!(" constructor {}{parameters} = {name} ;;", constructor.name);
            constructors.push(constructor);
        }
        self.declare(text, []);
        let (encoder, decoder) = (self.fresh("encode"), self.fresh("decode"));
        let data = DataType { constructors, encoder, decoder };
        self.declare_codes(&data);
        self.data_types.push(data);
        Ty::Data(self.data_types.len() - 1)
    }

    fn declare_codes(&mut self, data: &DataType) {
        let DataType { constructors, encoder, decoder } = data;
        let mut cases = Vec::new();
        for (number, constructor) in constructors.iter().enumerate() {
            let fields = constructor.fields("s").into_iter();
            let code = self.encode_all(fields.map(|(text, ty)| (Term::text(text), ty)).collect());
            let name = &constructor.name;
            self.declare(format!("fun {encoder}!s [s : {name}] = § * 5 + {number} ;;"), [code]);
            let arguments = constructor.arguments.iter();
            let arguments = arguments.map(|&ty| self.convert(Term::text("(n / 3)"), Ty::Int, ty));
            let arguments = arguments.collect();
            cases.push(self.constructed(constructor, arguments));
        }
        let count = cases.len();
        let tests = (1..count).map(|number| format!("if abs!n % {count} == {number} then § else "));
        let (tests, ends) = (tests.collect::<String>(), " fi".repeat(count - 1));
        self.declare(format!("fun {decoder}!n = {tests}§{ends} ;;"), cases);
    }

    pub(super) fn some_constructor(&mut self, data: usize) -> Constructor {
        self.pick(&self.data_types[data].constructors.clone())
    }

    fn constructed(&mut self, constructor: &Constructor, arguments: Vec<Term>) -> Term {
        let template = format!("({}{})", constructor.name, ".(§)".repeat(arguments.len()));
        let arguments = constructor.arguments.iter().zip(arguments);
        Term::new(template, Vec::from_iter(arguments.map(|(&ty, term)| self.bounded(ty, term))))
    }

    /// A choice between two constructors, each with its arguments.
    pub(super) fn construction(&mut self, data: usize, place: &Place) -> Term {
        let [first, second] = [(); 2].map(|()| {
            let constructor = self.some_constructor(data);
            let arguments = constructor.arguments.iter().map(|&ty| self.expression(ty, place));
            let arguments = arguments.collect();
            self.constructed(&constructor, arguments)
        });
        Term::new("(if § then § else § fi)", [self.seldom(place), first, second])
    }

    pub(super) fn data_use(&mut self, wanted: Ty, place: &Place) -> (Term, Ty) {
        let data = self.random.usize(..self.data_types.len());
        let ty = Ty::Data(data);
        match self.random.u32(..100) {
            0..30 if wanted == ty => (self.construction(data, place), ty),
            0..25 => (self.comparison(ty, place), Ty::Bool),
            25..35 => {
                let template = format!("(§.cons == \"{}\")", self.some_constructor(data).name);
                (self.filled(&template, &[ty], place), Ty::Bool)
            }
            _ => (self.dispatch(data, wanted, place), wanted),
        }
    }

    /// A use of a new function or variable that has an equation for each constructor. Its equations
    /// may read what `place` may, because they see the context of their one use.
    fn dispatch(&mut self, data: usize, ty: Ty, place: &Place) -> Term {
        let name = self.fresh("match");
        let (heading, tested, holder, using) = match self.chance(80) {
            true => (format!("fun {name}!s"), "s", "s", format!("({name}!§)")),
            false => {
                (format!("var {name}"), "state", "(#.state)", format!("({name} @ [state <- §])"))
            }
        };
        let has_default = self.chance(25);
        for (number, constructor) in self.data_types[data].constructors.clone().iter().enumerate() {
            let (guard, locals) = match &constructor.name {
                _ if has_default && number == 0 => (String::new(), Vec::new()),
                case if constructor.arguments.is_empty() && self.chance(40) => {
                    (format!(" [{tested} is {case}]"), Vec::new())
                }
                case => (format!(" [{tested} : {case}]"), constructor.fields(holder)),
            };
            let body =
                self.expression(ty, &Place { locals, depth: place.depth.min(1), ..place.clone() });
            self.declare(format!("{heading}{guard} = § ;;"), [body]);
        }
        self.filled(&using, &[Ty::Data(data)], place)
    }
}
