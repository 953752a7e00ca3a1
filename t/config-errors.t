# A mistake in the configuration stops nginx with the file, the line and the fix.

use v5.26;
use warnings;
use experimental 'signatures';
use lib 't/lib';
use Test::Partner;

# Each case is a file of its own, with the mistake on a known line.
sub included ($text) {
    state $count = 0;
    return keys_directive() . 'include ' . fixture('case-' . ++$count . '.conf', $text) . ';';
}

sub partner ($settings) { return included("partner p {\n$settings\n}\n") }
sub linked ($settings)  { return included(link_partner('p', "\n$settings\n")) }
sub oauth ($settings)   { return partner("$settings oauth_url https://p.example; client_id c; client_secret s;") }

sub server ($directives) {
    return included(link_partner('p') . "server { location /partnerauth { partner_endpoints; } $directives }\n");
}

sub says ($words, $line = '\d+') {
    return qr/\[emerg\](?=.*$words).*case-\d+\.conf:$line\b/;
}

# "hunter" stands for the content of a secret file.
defaults(must_die => 1, config => q{}, no_error_log => 'hunter');
run_tests();

__DATA__

=== TEST 1: a partner with no way to sign in
--- http_config eval: ::partner('scopes country;')
--- error_log eval: ::says('oauth_url.*link_secret_file')

=== TEST 2: OAuth without a client ID
--- http_config eval: ::partner('oauth_url https://p.example; client_secret s;')
--- error_log eval: ::says('client_id')

=== TEST 3: OAuth without a client secret
--- http_config eval: ::partner('oauth_url https://p.example; client_id c;')
--- error_log eval: ::says('client_secret')

=== TEST 4: OAuth with an endpoint missing
--- http_config eval: ::partner('authorize_url https://p.example/a; client_id c; client_secret s;')
--- error_log eval: ::says('token_url')

=== TEST 5: links without a refresh URL
--- http_config eval: ::partner('link_secret_file ' . fixture('good', 'x' x 32) . ';')
--- error_log eval: ::says('link_refresh_url')

=== TEST 6: a link secret that is one byte short, not counting its newline
--- http_config eval: ::linked('link_secret_file ' . fixture('short', 'hunter' . 'x' x 25 . "\n") . ';')
--- error_log eval: ::says('32.*partnerctl secret', 2)

=== TEST 7: a missing secret file, named relative to the configuration
--- http_config eval: ::linked('link_secret_file none.secret;')
--- error_log eval: ::says('/conf/none\.secret', 2)

=== TEST 8: a directory for a secret file
--- http_config eval: ::linked("link_secret_file $ENV{TEST_NGINX_FIXTURES};")
--- error_log eval: ::says('directory', 2)

=== TEST 9: an empty client secret
--- http_config eval: ::linked('client_secret_file ' . fixture('empty', "\n") . ';')
--- error_log eval: ::says('empty', 2)

=== TEST 10: a key file that holds no key
--- http_config eval: ::linked('link_key_file ' . fixture('junk', 'hunter') . ';')
--- error_log eval: ::says('PEM', 2)

=== TEST 11: a key set with no key to use
--- http_config eval: ::linked('link_key_file ' . fixture('set', '{"keys":[]}') . ';')
--- error_log eval: ::says('key', 2)

=== TEST 12: a missing header file
--- http_config eval: ::linked('header none.html;')
--- error_log eval: ::says('none\.html', 2)

=== TEST 13: a missing CA file
--- http_config eval: ::oauth('ssl_trusted_certificate none.pem;')
--- error_log eval: ::says('none\.pem', 2)

=== TEST 14: a CA file that holds no certificate
--- http_config eval: ::oauth('ssl_trusted_certificate ' . fixture('junk', 'hunter') . ';')
--- error_log eval: ::says('certificate')

=== TEST 15: require_doctor without the doctor scope
--- http_config eval: ::linked('scopes country; require_doctor on;')
--- error_log eval: ::says('require_doctor.*scopes')

=== TEST 16: an unknown scope
--- http_config eval: ::linked('scopes email;')
--- error_log eval: ::says('email.*specialty', 2)

=== TEST 17: a field for an unknown scope
--- http_config eval: ::linked('field email a.b;')
--- error_log eval: ::says('email.*user_id', 2)

=== TEST 18: a misspelt setting
--- http_config eval: ::linked('landng /;')
--- error_log eval: ::says('landng', 2)

=== TEST 19: a setting without its value
--- http_config eval: ::linked('landing;')
--- error_log eval: ::says('landing', 2)

=== TEST 20: a setting given twice
--- http_config eval: ::linked('title a; title b;')
--- error_log eval: ::says('title.*(duplicate|twice)', 2)

=== TEST 21: an invalid time
--- http_config eval: ::linked('session_timeout soon;')
--- error_log eval: ::says('session_timeout', 2)

=== TEST 22: a session timeout of zero
--- http_config eval: ::linked('session_timeout 0;')
--- error_log eval: ::says('session_timeout', 2)

=== TEST 23: an unknown client_auth
--- http_config eval: ::oauth('client_auth digest;')
--- error_log eval: ::says('post.*basic.*basic_raw', 2)

=== TEST 24: an unknown link_encryption
--- http_config eval: ::linked('link_encryption on;')
--- error_log eval: ::says('optional.*required', 2)

=== TEST 25: a URL with no scheme
--- http_config eval: ::linked('logout_url p.example/bye;')
--- error_log eval: ::says('https://', 2)

=== TEST 26: a URL of another scheme
--- http_config eval: ::oauth('token_url file:///token;')
--- error_log eval: ::says('https://', 2)

=== TEST 27: an authorize_arg that the module sets itself
--- http_config eval: ::oauth('authorize_arg state fixed;')
--- error_log eval: ::says('state', 2)

=== TEST 28: a landing page that is neither a path nor a URL
--- http_config eval: ::linked('landing home;')
--- error_log eval: ::says('landing', 2)

=== TEST 29: two partners with the same name
--- http_config eval: ::included(link_partner('p') . link_partner('p'))
--- error_log eval: ::says('"p"', 2)

=== TEST 30: two partners with the same ID
--- http_config eval: ::included(link_partner('p') . link_partner('q', 'id p;'))
--- error_log eval: ::says('\bid\b', 2)

=== TEST 31: a name that is not valid in a cookie name
--- http_config eval: ::included(link_partner('p') =~ s/partner p/partner "a;b"/r)
--- error_log eval: ::says('letters', 1)

=== TEST 32: a name that partner_access reserves
--- http_config eval: ::included(link_partner('any'))
--- error_log eval: ::says('any', 1)

=== TEST 33: an unknown partner in partner_access
--- http_config eval: ::server('location / { partner_access q; }')
--- error_log eval: ::says('"q"', 2)

=== TEST 34: "any" together with a name
--- http_config eval: ::server('location / { partner_access any p; }')
--- error_log eval: ::says('any', 2)

=== TEST 35: partner_access on a server without partner_endpoints
--- http_config eval: ::included(link_partner('p') . "server { location / { partner_access p; } }\n")
--- error_log eval: ::says('partner_endpoints', 2)

=== TEST 36: an unknown option of partner_cookie
--- http_config eval: ::server('partner_cookie samesite=strict;')
--- error_log eval: ::says('lax', 2)

=== TEST 37: an invalid cookie name
--- http_config eval: ::server('partner_cookie "name=a b";')
--- error_log eval: ::says('name', 2)

=== TEST 38: a public URL with no scheme
--- http_config eval: ::server('partner_public_url content.example;')
--- error_log eval: ::says('https://', 2)

=== TEST 39: a partner without partner_keys
--- http_config eval: ::included(link_partner('p')) =~ s/partner_keys.*//r
--- error_log eval: ::says('partner_keys')

=== TEST 40: a missing key file
--- http_config eval: ::included('partner_keys none.json;') =~ s/partner_keys.*//r
--- error_log eval: ::says('none\.json.*partnerctl keygen', 1)

=== TEST 41: a damaged key file
--- http_config eval: ::included('partner_keys ' . fixture('bad.json', '{"hunter') . ';') =~ s/partner_keys.*//r
--- error_log eval: ::says('bad\.json', 1)

=== TEST 42: a fixed nonce for an OpenID provider
--- http_config eval: ::oauth('issuer https://p.example; authorize_arg nonce fixed;')
--- error_log eval: ::says('authorize_arg nonce')

=== TEST 43: an authorize URL that was pasted with the gateway's own parameters
--- http_config eval: ::oauth('authorize_url https://p.example/auth?tenant=1&client_id=c;')
--- error_log eval: ::says('"client_id" in its authorize URL')
