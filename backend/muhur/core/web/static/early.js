// Modules run only once the page is parsed and they have arrived. A form that is sent before that waits for them.
{
  let waiting = null;
  const hold = (event) => {
    event.preventDefault();
    waiting = event;
  };
  document.addEventListener("submit", hold);
  document.addEventListener("DOMContentLoaded", () => {
    document.removeEventListener("submit", hold);
    waiting?.target.requestSubmit(waiting.submitter);
  });
}
