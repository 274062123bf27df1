//! What every page has around its content.

use super::escape::escape;

/// Everything before a page's content. The policy keeps it from loading anything.
pub fn opening(title: &str, style: &str) -> String {
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{}</title>
<style>
{}{style}</style>
</head>
<body>
"#,
        escape(title),
        include_str!("page.css")
    )
}

pub fn closing(script: &str) -> String {
    format!("<script>\n{script}</script>\n</body>\n</html>\n")
}
