//! Functors from C libraries, called as Soufflé calls them.
//!
//! A number is an integer or a float of the program's word size, and a symbol is a `const char *`.

#![allow(unsafe_code, reason = "loading a library and calling into it are foreign calls")]

use std::{
    ffi::{CStr, CString, c_char, c_void},
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use itertools::Itertools;
use libffi::middle::{self as ffi, Arg, Cif, CodePtr};
use libloading::Library;

use super::{Dictionary, Program, Type, UserFunctor, Value};
use crate::base::{Error, Result, Span, lock, setting};

/// The library to look in if none is named.
const DEFAULT_LIBRARY: &str = "functors";

impl Program {
    /// Gives each functor that is needed and not yet defined the function of its name in `libraries`.
    pub(crate) fn load_functors(
        &mut self,
        folders: &[PathBuf],
        libraries: &[String],
    ) -> Result<()> {
        let needed = self
            .undefined_functors()
            .into_iter()
            .map(|(number, call)| (number, call.clone()))
            .collect_vec();
        needed
            .iter()
            .try_for_each(|(number, call)| check_callable(&self.functors[*number], call))?;
        let Some((first, call)) = needed.first() else { return Ok(()) };
        let loaded = match libraries {
            [] => vec![
                open(DEFAULT_LIBRARY, folders)
                    .map_err(|it| self.functors[*first].undefined(call).help(it.message()))?,
            ],
            _ => libraries.iter().map(|name| open(name, folders)).collect::<Result<_>>()?,
        };
        // One call at a time: functors often return a static buffer, since Soufflé has one thread by default.
        let turn = Arc::new(Mutex::new(loaded));
        for (number, call) in needed {
            let functor = &mut self.functors[number];
            let find = |library: &Library| {
                // SAFETY: the symbol is only read as an address here.
                unsafe { library.get::<*mut c_void>(functor.name.text()) }
                    .ok()
                    .map(|it| it.expose_provenance())
            };
            let address = lock(&turn).iter().find_map(find);
            let address = address.ok_or_else(|| {
                functor.undefined(&call).help("in C++, declare it `extern \"C\"`")
            })?;
            let function = Function {
                address,
                parameters: functor.parameters.clone(),
                result: functor.result,
                turn: turn.clone(),
            };
            functor.define(Box::new(move |arguments, dictionary| {
                function.call(arguments, dictionary)
            }));
        }
        Ok(())
    }
}

fn check_callable(functor: &UserFunctor, call: &Span) -> Result<()> {
    let has_records =
        functor.parameters.iter().chain([&functor.result]).any(|it| matches!(it, Type::Record(_)));
    let cause = match &functor.stateful {
        Some(_) => "is `stateful`",
        None if has_records => "takes or gives records",
        None => return Ok(()),
    };
    Err(Error::input(format!(
        "the functor `{}` {cause}, so it needs Soufflé's C++ classes, which are not supported",
        functor.name.text()
    ))
    .at(call)
    .see(functor.stateful.as_ref().unwrap_or(&functor.name), "declared here")
    .help("write it in plain C on numbers and symbols, or as a closure through the library"))
}

/// Loads `libNAME.so`, or its like on this system, from one of `folders` or from the system's.
fn open(name: &str, folders: &[PathBuf]) -> Result<Library> {
    let file = libloading::library_filename(name);
    let here = folders.is_empty().then_some(Path::new("."));
    let mut paths = folders
        .iter()
        .map(PathBuf::as_path)
        .chain(here)
        .map(|folder| Path::new(".").join(folder).join(&file));
    let path = paths.find(|path| path.is_file()).unwrap_or_else(|| file.clone().into());
    // SAFETY: loading runs the library's initialisers, which the user has asked for by naming it.
    unsafe { Library::new(&path) }.map_err(|cause| {
        let cause = std::error::Error::source(&cause)
            .map_or_else(|| cause.to_string(), ToString::to_string);
        Error::input(format!("cannot load the library `{name}`: {cause}")).help(format!(
            "{} names a folder to look for {} in",
            setting("library_dirs"),
            file.display()
        ))
    })
}

struct Function {
    address: usize,
    parameters: Vec<Type>,
    result: Type,
    /// Held during a call. It keeps the libraries loaded, too.
    turn: Arc<Mutex<Vec<Library>>>,
}

/// An argument, in the form that C takes.
enum Word {
    Narrow(u32),
    Wide(u64),
    Text(*const c_char),
}

fn c_type(ty: Type) -> ffi::Type {
    match ty {
        Type::Number => ffi::Type::i32(),
        Type::Unsigned => ffi::Type::u32(),
        Type::Float => ffi::Type::f32(),
        Type::Number64 => ffi::Type::i64(),
        Type::Unsigned64 => ffi::Type::u64(),
        Type::Float64 => ffi::Type::f64(),
        Type::Symbol | Type::Record(_) => ffi::Type::pointer(),
    }
}

impl Function {
    fn call(&self, arguments: &[Value], dictionary: &Dictionary) -> Result<Value> {
        let (mut texts, mut words) = (Vec::new(), Vec::new());
        for (&ty, &value) in self.parameters.iter().zip(arguments) {
            words.push(match ty {
                Type::Symbol => {
                    let text = CString::new(dictionary.bytes(dictionary.text(value)));
                    texts.push(text.map_err(|_| {
                        Error::input("a symbol with a zero byte cannot be passed to C")
                    })?);
                    Word::Text(texts[texts.len() - 1].as_ptr())
                }
                _ if ty.is_wide() => Word::Wide(dictionary.decode(value)),
                _ => Word::Narrow(value),
            });
        }
        let arguments = words.iter().map(|word| match word {
            Word::Narrow(it) => Arg::new(it),
            Word::Wide(it) => Arg::new(it),
            Word::Text(it) => Arg::new(it),
        });
        let (arguments, ty) = (arguments.collect_vec(), self.result);
        let interface = Cif::new(self.parameters.iter().map(|&it| c_type(it)), c_type(ty));
        let code = CodePtr(std::ptr::with_exposed_provenance_mut(self.address));
        let _turn = lock(&self.turn);
        // SAFETY: the program's `.functor` line states the function's signature, and each argument
        // has the type that it names. The texts live until the result, which may be one, is copied.
        unsafe {
            Ok(match ty {
                Type::Float => ty.round(interface.call::<f32>(code, &arguments).into(), dictionary),
                Type::Float64 => ty.round(interface.call::<f64>(code, &arguments), dictionary),
                Type::Number | Type::Unsigned => interface.call::<u32>(code, &arguments),
                Type::Number64 | Type::Unsigned64 => {
                    dictionary.encode(interface.call::<u64>(code, &arguments))
                }
                Type::Symbol | Type::Record(_) => {
                    let text = interface.call::<*const c_char>(code, &arguments);
                    let text =
                        (!text.is_null()).then(|| CStr::from_ptr(text).to_str().ok()).flatten();
                    dictionary.intern(text.ok_or_else(|| {
                        Error::input(
                            "the functor returned a null pointer, or text that is not UTF-8",
                        )
                    })?)
                }
            })
        }
    }
}
