package Test::Partner::Nginx;

# One nginx process, with the configuration laid out as Test::Nginx lays it out.

use v5.26;
use warnings;
use autodie qw(open close fork);
use experimental 'signatures';

use Carp       qw(croak);
use File::Path qw(make_path remove_tree);
use File::Spec;
use File::Temp qw(tempdir);
use IO::Socket::INET;
use List::Util  qw(first);
use POSIX       qw(WNOHANG);
use Time::HiRes qw(sleep time);

sub built ($name) {
    return File::Spec->rel2abs(($ENV{PARTNER_BUILD} || 'build') . "/$name");
}

sub fault_pattern () {
    return qr/\[alert\]|\[crit\]|exited on signal|\w+Sanitizer|runtime error:/;
}

sub read_file ($path) {
    open my $in, '<:raw', $path;
    my $content = do { local $/ = undef; <$in> };
    close $in;
    return $content // q{};
}

sub write_file ($path, $content) {
    make_path($path =~ s{/[^/]*\z}{}r);
    open my $out, '>:raw', $path;
    print {$out} $content;
    close $out;
    return $path;
}

# The port is below the kernel's ephemeral range, so the kernel does not assign it to another socket meanwhile.
sub free_port () {
    state %taken;
    my $port;
    while (!$port) {
        my $candidate = 12_000 + int rand 20_000;
        next if $taken{$candidate}++;
        $port = $candidate if IO::Socket::INET->new(LocalAddr => "127.0.0.1:$candidate", Listen => 1);
    }
    return $port;
}

# A script that runs nginx, and nothing else, with the variables in PARTNER_NGINX_ENV.
sub launcher () {
    state $script = do {
        my $name   = $ENV{TEST_NGINX_BINARY} || 'nginx';
        my $binary = $name =~ m{/} ? File::Spec->rel2abs($name) : first { -x } map { "$_/$name" } File::Spec->path, '/usr/sbin';
        croak "$name is not installed" if !$binary;
        my $path = write_file(tempdir(CLEANUP => 1) . '/nginx', qq{#!/bin/sh\nexec env \$PARTNER_NGINX_ENV '$binary' "\$@"\n});
        chmod 0755, $path;
        $path;
    };
    return $script;
}

# Takes root, port, and the text of main_config, http_config and config.
sub new ($class, %self) {
    my ($root, $module) = ($self{root}, built('ngx_http_partner_module.so'));
    my $user = $> == 0 ? 'user root;' : q{};
    my $env  = join q{ }, map { "env $_;" } ($ENV{PARTNER_NGINX_ENV} // q{}) =~ /(\w+)=\S*/g;
    my $temp = join q{ }, map { "${_}_temp_path $root/${_}_temp;" } qw(client_body proxy fastcgi uwsgi scgi);
    $self{$_} //= q{} for qw(main_config http_config config);

    remove_tree($root);
    write_file("$root/logs/$_.log", q{}) for qw(error access);
    write_file("$root/conf/nginx.conf", <<~"END");
        load_module $module;
        daemon off; pid $root/logs/nginx.pid; $user $env
        error_log $root/logs/error.log @{[ $ENV{TEST_NGINX_LOG_LEVEL} // 'info' ]};
        $self{main_config}
        events {}
        http {
            access_log $root/logs/access.log; $temp
            default_type text/plain;
            $self{http_config}
            server {
                listen 127.0.0.1:$self{port};
                server_name localhost;
                $self{config}
            }
        }
        END
    return bless \%self, $class;
}

sub logged ($self, $name = 'error') {
    return read_file("$self->{root}/logs/$name.log");
}

sub clear_logs ($self) {
    truncate "$self->{root}/logs/$_.log", 0 for qw(error access);
    return;
}

# True once nginx is up. Otherwise it has ended, and {status} is its wait status.
sub start ($self) {
    my $root = $self->{root};
    my $pid  = fork;
    if (!$pid) {
        open STDOUT, '>', File::Spec->devnull;
        open STDERR, '>>', "$root/logs/stderr.log";
        exec(launcher(), '-p', "$root/", '-c', "$root/conf/nginx.conf", '-e', "$root/logs/error.log") or POSIX::_exit(127);
    }
    $self->{pid} = $pid;
    my $deadline = time + 60;
    while (!-s "$root/logs/nginx.pid") {
        croak 'nginx neither started nor failed' if time > $deadline;
        sleep 0.005;
        next if waitpid($pid, WNOHANG) != $pid;
        $self->{status} = $?;
        delete $self->{pid};
        return 0;
    }
    return 1;
}

sub stop ($self) {
    my $pid = delete $self->{pid} or return;
    local $? = 0;
    kill TERM => $pid;
    waitpid $pid, 0;
    return;
}

# Sends bytes, and returns all that comes back until nginx closes the connection.
sub exchange ($self, $bytes) {
    my $socket = IO::Socket::INET->new("127.0.0.1:$self->{port}") or croak "cannot connect to nginx: $!";
    local $SIG{PIPE} = 'IGNORE';
    local $SIG{ALRM} = sub { croak 'nginx did not respond in time' };
    alarm($ENV{TEST_NGINX_TIMEOUT} // 30);
    print {$socket} $bytes;
    my $reply = do { local $/ = undef; <$socket> };
    alarm 0;
    return $reply // q{};
}

sub DESTROY ($self) {
    return $self->stop;
}

1;
