// Counts links followed and media played. No query, fragment or address leaves the page.
(() => {
  const script = /** @type {HTMLScriptElement} */ (document.currentScript);
  const played = new WeakMap();

  /** @param {Node} node */
  function inBranding(node) {
    const comments = document.createNodeIterator(document, NodeFilter.SHOW_COMMENT);
    let inside = false;
    for (let c; (c = comments.nextNode()) && c.compareDocumentPosition(node) & 4;) {
      const mark = /^(\/?)partner-(header|footer)$/.exec(`${c.nodeValue}`);
      if (mark) inside = !mark[1];
    }
    return inside;
  }

  /** @param {Event} event @param {string} address */
  function report(event, address) {
    if (/^\s*(#?$|javascript:)/i.test(address) || inBranding(/** @type {Node} */ (event.target))) return;
    const url = new URL(address, document.baseURI);
    const site = url.origin === location.origin ? '' : url.origin;
    const target = /^https?:/.test(url.href) ? (site + url.pathname).slice(0, 1024) : url.protocol;
    // Web application firewalls refuse text/plain.
    const body = new Blob([JSON.stringify({ page: script.dataset.page, target })], { type: 'application/json' });
    navigator.sendBeacon(new URL('click', script.src), body);
  }

  /** @param {MouseEvent} event */
  function follow(event) {
    const link = /** @type {Element[]} */ (event.composedPath()).find((node) => node.matches?.(':any-link'));
    if (link && event.button < 2) report(event, link.getAttribute('href') ?? link.getAttribute('xlink:href') ?? '');
  }

  addEventListener('click', follow, true);
  addEventListener('auxclick', follow, true);
  addEventListener('play', (event) => {
    const media = /** @type {HTMLMediaElement} */ (event.target);
    const source = media.src || media.currentSrc;
    if (played.get(media) === source || (media.autoplay && !navigator.userActivation?.isActive)) return;
    played.set(media, source);
    report(event, source);
  }, true);
})();
