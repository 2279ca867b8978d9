mod arrays;
mod drawn;
mod footers;
mod grids;
mod support;
mod text;
mod typeset;
