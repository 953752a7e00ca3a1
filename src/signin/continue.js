// Uses up a single-use link. Mail scanners and previews run no scripts, so they leave it for the member.
document.forms[0].submit();
