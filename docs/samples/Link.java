// Makes links, and serves the refresh URL. It needs only the JDK, 17 or later.

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.*;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

public class Link {
    static final String PARTNER_ID = setting("PARTNER_ID");
    static final String PUBLISHER_URL = setting("PUBLISHER_URL");
    static final String LINK_SECRET = setting("LINK_SECRET");
    static final boolean SIGNED_ONLY = !System.getenv().getOrDefault("SIGNED_ONLY", "").isEmpty();

    /** {@code page} is where the member should land; null for the agreed landing page. */
    static String makeLink(Map<String, Object> profile, String page, boolean signedOnly)
            throws GeneralSecurityException {
        long now = Instant.now().getEpochSecond();
        Map<String, Object> claims = new HashMap<>(profile);
        claims.putAll(Map.of("partnerid", PARTNER_ID, "iat", now, "exp", now + 300, "jti", UUID.randomUUID()));
        if (page != null) {
            claims.put("url", page);
        }
        byte[] payload = json(claims).getBytes(UTF_8);
        return PUBLISHER_URL + "/partnerauth?payload=" + (signedOnly ? signed(payload) : encrypted(payload));
    }

    static String signed(byte[] payload) throws GeneralSecurityException {
        String signed = base64url(json(Map.of("alg", "HS256")).getBytes(UTF_8)) + "." + base64url(payload);
        return signed + "." + base64url(hmac(signed));
    }

    static String encrypted(byte[] payload) throws GeneralSecurityException {
        String header = base64url(json(Map.of("alg", "dir", "enc", "A256GCM", "kid", PARTNER_ID)).getBytes(UTF_8));
        byte[] iv = new byte[12];
        new SecureRandom().nextBytes(iv);
        Cipher aes = Cipher.getInstance("AES/GCM/NoPadding");
        aes.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(hmac("link-encryption"), "AES"), new GCMParameterSpec(128, iv));
        aes.updateAAD(header.getBytes(UTF_8));
        byte[] sealed = aes.doFinal(payload);
        int tagStart = sealed.length - 16;
        return String.join(".", header, "", base64url(iv), base64url(Arrays.copyOf(sealed, tagStart)),
                base64url(Arrays.copyOfRange(sealed, tagStart, sealed.length)));
    }

    static void refresh(HttpExchange exchange) throws IOException {
        // On your site: require a login here, and describe the member who is logged in.
        Map<String, Object> profile =
                Map.of("userid", "demo-123", "specialty", "Cardiology", "country", "GB", "doctor", true);

        // Anyone can write return_to. It goes inside the token, where the publisher checks it. Never redirect to it.
        String page = Arrays.stream(Objects.toString(exchange.getRequestURI().getRawQuery(), "").split("&"))
                .filter(pair -> pair.startsWith("return_to="))
                .map(pair -> URLDecoder.decode(pair.substring("return_to=".length()), UTF_8))
                .findFirst().orElse(null);
        try (exchange) {
            exchange.getResponseHeaders().set("Location", makeLink(profile, page, SIGNED_ONLY));
            exchange.getResponseHeaders().set("Cache-Control", "no-store");
            exchange.sendResponseHeaders(302, -1);
        } catch (GeneralSecurityException error) {
            throw new IOException(error);
        }
    }

    public static void main(String[] args) throws IOException {
        int port = Integer.parseInt(System.getenv().getOrDefault("PORT", "8000"));
        HttpServer server = HttpServer.create(new InetSocketAddress("127.0.0.1", port), 0);
        server.createContext("/go", Link::refresh);
        server.start();
    }

    static byte[] hmac(String message) throws GeneralSecurityException {
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(LINK_SECRET.getBytes(UTF_8), "HmacSHA256"));
        return mac.doFinal(message.getBytes(UTF_8));
    }

    static String base64url(byte[] bytes) {
        return Base64.getUrlEncoder().withoutPadding().encodeToString(bytes);
    }

    /** The JDK has no JSON writer. Use your own JSON library in place of this. */
    static String json(Object value) {
        if (value instanceof Map<?, ?> map) {
            return map.keySet().stream().map(key -> json(key) + ":" + json(map.get(key)))
                    .collect(joining(",", "{", "}"));
        }
        if (value instanceof List<?> list) {
            return list.stream().map(Link::json).collect(joining(",", "[", "]"));
        }
        if (value == null || value instanceof Number || value instanceof Boolean) {
            return String.valueOf(value);
        }
        return value.toString().chars()
                .mapToObj(c -> c < ' ' || c == '"' || c == '\\' ? "\\u%04x".formatted(c) : String.valueOf((char) c))
                .collect(joining("", "\"", "\""));
    }

    static String setting(String name) {
        return Objects.requireNonNull(System.getenv(name), "set " + name);
    }
}
