<?php
// Makes links, and serves the refresh URL. It needs only PHP's own OpenSSL extension.

declare(strict_types=1);

function setting(string $name): string
{
    return getenv($name) ?: throw new RuntimeException("set $name");
}

function base64url(string $bytes): string
{
    return rtrim(strtr(base64_encode($bytes), '+/', '-_'), '=');
}

function signed_token(string $claims): string
{
    $signed = base64url('{"alg":"HS256"}') . '.' . base64url($claims);
    return $signed . '.' . base64url(hash_hmac('sha256', $signed, setting('LINK_SECRET'), true));
}

function encrypted_token(string $claims): string
{
    $key = hash_hmac('sha256', 'link-encryption', setting('LINK_SECRET'), true);
    $header = base64url(json_encode(['alg' => 'dir', 'enc' => 'A256GCM', 'kid' => setting('PARTNER_ID')]));
    $iv = random_bytes(12);
    $sealed = openssl_encrypt($claims, 'aes-256-gcm', $key, OPENSSL_RAW_DATA, $iv, $tag, $header);
    return implode('.', [$header, '', base64url($iv), base64url($sealed), base64url($tag)]);
}

/**
 * @param array<string, mixed> $profile
 * @param ?string $page where the member should land; null for the agreed landing page
 */
function make_link(array $profile, ?string $page, bool $signedOnly = false): string
{
    $claims = [
        'partnerid' => setting('PARTNER_ID'),
        'iat' => time(),
        'exp' => time() + 300,
        'jti' => bin2hex(random_bytes(16)),
    ] + ($page ? ['url' => $page] : []) + $profile;
    $json = json_encode($claims, JSON_THROW_ON_ERROR | JSON_INVALID_UTF8_SUBSTITUTE);
    $token = $signedOnly ? signed_token($json) : encrypted_token($json);
    return setting('PUBLISHER_URL') . "/partnerauth?payload=$token";
}

// On your site: require a login here, and describe the member who is logged in.
$profile = ['userid' => 'demo-123', 'specialty' => 'Cardiology', 'country' => 'GB', 'doctor' => true];

// Anyone can write return_to. It goes inside the token, where the publisher checks it. Never redirect to it.
$page = filter_input(INPUT_GET, 'return_to') ?: null;
header('Cache-Control: no-store');
header('Location: ' . make_link($profile, $page, (bool) getenv('SIGNED_ONLY')), true, 302);
