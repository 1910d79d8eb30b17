//! translucid
