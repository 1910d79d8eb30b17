//! A savings account whose rules change from one instant to the next, with a function in Rust.
//!
//! Run it with `cargo run --example embed`.

use translucid::{Error, Special, System, Value};

fn main() -> Result<(), Error> {
    let mut system = System::new();

    let cents = system.register_function(1, |arguments| match f64::try_from(&arguments[0]) {
        Ok(amount) => ((amount * 100.0).round() / 100.0).into(),
        Err(_) => Special::TypeError.into(),
    });
    system.add(&format!(
        "host cents = HostFunc.{cents}.1 ;;
         dim year ;;
         var balance = fby.year 1000.0 (cents.(balance * (1.0 + rate))) ;;"
    ))?;
    let rate = system.add("var rate = 0.03 ;;")?[0];
    system.advance()?;

    for year in [1, 10, 30] {
        let balance = system.demand_at("balance", [(Value::dimension("year"), year.into())])?;
        println!("after {year:2} years: {:.2}", f64::try_from(balance)?);
    }

    system.replace(rate, "var rate = if #.year < 5 then 0.03 else 0.05 fi ;;")?;
    system.advance()?;

    let gain = system.demand("(balance - prev.time balance) @ [year <- 30]")?;
    println!("the new rate gains {:.2} over 30 years", f64::try_from(gain)?);
    Ok(())
}
