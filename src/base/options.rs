//! Declares a struct of options.

/// A public struct with a default, private fields and one documented setter for each field. A
/// setter has its field's name, which is also how [`setting`](super::setting) refers to it.
macro_rules! options {
    (
        $(#[$about:meta])*
        pub struct $name:ident { $($(#[$field_about:meta])* $field:ident: $ty:ty,)* }
    ) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default)]
        #[must_use]
        pub struct $name { $(pub(crate) $field: $ty,)* }

        impl $name {
            $(
                $(#[$field_about])*
                pub fn $field(mut self, $field: impl Into<$ty>) -> Self {
                    self.$field = $field.into();
                    self
                }
            )*
        }
    };
}

pub(crate) use options;
