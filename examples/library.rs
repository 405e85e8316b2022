//! Densifies, sparsifies, runs Datalog and finds keys through the library.

use densify::{Densifier, Options, datalog::Program, implications::System};

fn main() -> densify::Result<()> {
    let hex = Densifier::builtin("hex.dl")?;
    let pets = hex.parse_instance("imp(pug, dog). nand(dog, cat). nand(pug, cat).")?;
    hex.densify(&pets, &Options::default())?.write(std::io::stdout())?;
    print!("\n{}", pets.sparsify()?);

    let mut squares = Program::parse(
        ".decl root(x: number)
         .decl square(x: number)
         .output square
         square(x * x) :- root(x).",
    )?;
    (-3..=3).try_for_each(|root| squares.insert("root", &[root.into()]))?;
    println!("\nsquares: {:?}", squares.run(&Options::default())?.tuples("square")?);

    let mut address = System::new(3)?;
    address.add(&[0, 1], &[2])?;
    address.add(&[2], &[1])?;
    println!("keys: {:?}", address.keys().collect::<Vec<_>>());
    Ok(())
}
