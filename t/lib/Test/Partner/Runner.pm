package Test::Partner::Runner;

# Runs Test::Nginx::Socket's blocks on Test::Base alone, for Debian, which does not package Test::Nginx.
# It knows the sections in %KNOWN, with the meanings they have there, and dies on any other.

use v5.26;
use warnings;
use Test::Base -base;
use experimental 'signatures';

use Carp qw(croak);
use Test::Partner::Nginx;

our @EXPORT = qw(run_tests add_block_preprocessor no_root_location no_shuffle no_long_string);

my @CONFIGURATION = qw(main_config http_config config);
my %KNOWN         = map { $_ => 1 } @CONFIGURATION, qw(
    user_files must_die request more_headers raw_request error_code
    response_headers response_headers_like raw_response_headers_like raw_response_headers_unlike
    response_body response_body_like response_body_unlike
    error_log no_error_log grep_error_log grep_error_log_out access_log no_access_log ONLY LAST
);

# Test::Nginx looks at only one of each of these pairs, so a block with both would check less there.
my @EXCLUSIVE = (
    [qw(response_headers response_headers_like)], [qw(response_body response_body_like)],
    [qw(response_body response_body_unlike)],     [qw(response_body_like response_body_unlike)],
);

my (@preprocessors, $nginx, $running);

sub add_block_preprocessor ($code) { return push @preprocessors, $code }

# This runner always behaves as these three ask.
sub no_root_location () { return }
sub no_shuffle ()       { return }
sub no_long_string ()   { return }

sub _expand ($text) {
    return $text =~ s{\$(TEST_NGINX_[A-Z0-9_]+)}{$ENV{$1} // croak "$1 is not set"}ger;
}

sub _with_port ($text) {
    return $text =~ s/\$ServerPort\b/$ENV{TEST_NGINX_SERVER_PORT}/gr;
}

sub _validate ($block) {
    my $name = $block->name;
    croak "$name: unknown section '$_'" for grep { !$KNOWN{$_} } @{ $block->_section_order };
    for my $pair (@EXCLUSIVE) {
        croak "$name: use only one of @{$pair}" if 2 == grep { defined $block->$_ } @{$pair};
    }
    return;
}

sub _stop () {
    return if !$nginx;
    $nginx->stop;
    unlike($nginx->logged . $nginx->logged('stderr'), Test::Partner::Nginx::fault_pattern(), 'nginx ends cleanly');
    undef $nginx;
    undef $running;
    return;
}

# Blocks in a row with one configuration share one nginx.
sub _start ($block) {
    my %parts  = map { $_ => _expand($block->$_ // q{}) } @CONFIGURATION;
    my $files  = $block->user_files // q{};
    my $wanted = join "\0", @parts{@CONFIGURATION}, $files;
    if (defined $running && $running eq $wanted) {
        $nginx->clear_logs;
        return 1;
    }
    _stop();
    my $root = $ENV{TEST_NGINX_SERVER_ROOT} = $ENV{TEST_NGINX_SERVROOT};
    $nginx = Test::Partner::Nginx->new(root => $root, port => $ENV{TEST_NGINX_SERVER_PORT}, %parts);
    my (undef, %files) = split /^>>> (\S+)\n/m, $files;
    Test::Partner::Nginx::write_file("$root/html/$_", _expand($files{$_} // q{})) for keys %files;
    return 0 if !$nginx->start;
    $running = $wanted;
    return 1;
}

sub _request_bytes ($request, $more_headers) {
    my ($line, $body) = split /\n/, $request =~ s/\A\s+//r, 2;
    my @headers = split /\n+/, $more_headers // q{};
    $body = ($body // q{}) =~ s/\A\s+|\s+\z//gr;
    $line .= ' HTTP/1.1' if $line !~ m{ HTTP/\S+\z};
    unshift @headers, 'Connection: close' if !grep { /\AConnection:/i } @headers;
    unshift @headers, 'Host: localhost'   if !grep { /\AHost:/i } @headers;
    push @headers, 'Content-Length: ' . length $body if length $body;
    return join "\r\n", $line, @headers, q{}, $body;
}

sub _parse_reply ($bytes) {
    my ($head, $body) = $bytes =~ /\A(.*?\r\n)\r\n(.*)\z/s ? ($1, $2) : (q{}, q{});
    my ($status) = $head =~ s{\AHTTP/\S+ (\d+).*\n}{} ? $1 : q{};
    if ($head =~ /^Transfer-Encoding: chunked/mi) {
        (my $chunks, $body) = ($body, q{});
        while ($chunks =~ s/\A\s*([[:xdigit:]]+)\r\n//) {
            $body .= substr $chunks, 0, hex $1, q{};
        }
    }
    return { status => $status, head => $head, body => $body };
}

sub _check_headers ($name, $head, $expected, $compare) {
    for my $line (split /\n+/, $expected // q{}) {
        if ($line =~ /\A!\s*(\S+)/) {
            my $absent = $1;
            unlike($head, qr/^\Q$absent\E:/mi, "$name - no $absent");
            next;
        }
        my ($header, $value) = split /\s*:\s*/, $line, 2;
        $compare->(join(', ', $head =~ /^\Q$header\E: *(.*?)\r$/gmi), $value, "$name - $header");
    }
    return;
}

sub _check_reply ($name, $reply, %want) {
    my ($head, $body) = @{$reply}{qw(head body)};
    is($reply->{status}, $want{error_code} // 200, "$name - status");
    _check_headers($name, $head, $want{response_headers}, sub ($got, $text, $label) { is($got, _with_port($text), $label) });
    _check_headers($name, $head, $want{response_headers_like}, sub ($got, $re, $label) { like($got, qr/^$re$/, $label) });
    like($head, qr/$_/s, "$name - headers") for $want{raw_response_headers_like}     // ();
    unlike($head, qr/$_/s, "$name - headers") for $want{raw_response_headers_unlike} // ();
    like($body, qr/$_/s, "$name - body")   for map { _with_port($_) } $want{response_body_like}   // ();
    unlike($body, qr/$_/s, "$name - body") for map { _with_port($_) } $want{response_body_unlike} // ();
    for my $expected ($want{response_body} // ()) {
        ref $expected ? like($body, $expected, "$name - body") : is($body, _expand(_with_port($expected)), "$name - body");
    }
    return;
}

sub _check_requests ($block) {
    my $name     = $block->name;
    my @requests = ref $block->request ? @{ $block->request } : scalar $block->request;
    for my $index (keys @requests) {
        my %want;
        for my $section (qw(more_headers error_code), grep { /response/ } keys %KNOWN) {
            my $value = $block->$section // next;
            croak "$name: many requests need a list in '$section'"
                if @requests > 1 && ref $value ne 'ARRAY' && $section ne 'more_headers';
            $want{$section} = ref $value eq 'ARRAY' ? $value->[$index] // croak "$name: '$section' is too short" : $value;
        }
        my $bytes = $block->raw_request // _request_bytes($requests[$index], $want{more_headers});
        _check_reply(@requests > 1 ? "$name (request $index)" : $name, _parse_reply($nginx->exchange($bytes)), %want);
    }
    return;
}

sub _patterns ($value) {
    return map { ref ? $_ : qr/\Q$_\E/ } ref $value eq 'ARRAY' ? @{$value} : ref $value ? $value : split /\n+/, $value // q{};
}

sub _check_logs ($block) {
    my $name = $block->name;
    for my $kind (qw(error access)) {
        my ($wanted, $unwanted, $log) = ("${kind}_log", "no_${kind}_log", $nginx->logged($kind));
        my @lines = split /^/m, $log;
        for my $pattern (_patterns(scalar $block->$wanted)) {
            ok(scalar(grep { /$pattern/ } @lines), "$name - $kind log has $pattern") or diag($log);
        }
        for my $pattern (_patterns(scalar $block->$unwanted)) {
            ok(!grep({ /$pattern/ } @lines), "$name - $kind log lacks $pattern") or diag($log);
        }
    }
    for my $pattern (_patterns(scalar $block->grep_error_log)) {
        my $found = join q{}, map { /($pattern)/ ? "$1\n" : () } split /\n/, $nginx->logged;
        my $out   = $block->grep_error_log_out;
        ref $out ? like($found, $out, "$name - error log lines") : is($found, $out, "$name - error log lines");
    }
    return;
}

sub run_tests () {
    for my $block (blocks()) {
        _validate($block);
        $_->($block) for @preprocessors;
        my $started = _start($block);
        if (defined $block->must_die) {
            is($started ? 'running' : $nginx->{status}, 1 << 8, $block->name . ' - nginx refuses to start');
        }
        elsif ($started) {
            _check_requests($block);
        }
        else {
            fail($block->name . ' - nginx starts');
            diag($nginx->logged);
        }
        _check_logs($block);
    }
    return _stop();
}

1;
