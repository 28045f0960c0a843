"""One frame's decoding as a web page that needs no network: `page.render_page`."""
